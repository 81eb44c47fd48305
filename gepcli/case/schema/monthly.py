"""The keys that change by month, and the settings of the method that plans month by month."""

from gepcli.case.schema.values import Keys


class Monthly(Keys):
    """An asset's figures for each month of the year."""


class MonthlyLp(Keys):
    """Plans month by month over the horizon."""
