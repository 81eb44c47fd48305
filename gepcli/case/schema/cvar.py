"""The settings of the method that plans under price and cost risk."""

from gepcli.case.schema.values import Keys


class Cvar(Keys):
    """Plans yearly energy balances under price and cost risk."""
