"""The keys of day-ahead forecasts, and of the method that uses them."""

from gepcli.case.schema.values import Keys


class Forecast(Keys):
    """What is known of a renewable's availability a day ahead."""


class Rolling(Keys):
    """Plans for day-ahead schedules and real-time balancing."""
