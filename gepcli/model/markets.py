"""Neighbours that buy and sell at one price."""

from gepcli.model.dispatch import Dispatch
from gepcli.system.system import names


def add_markets(dispatch: Dispatch) -> None:
    table = dispatch.system.markets
    bought = dispatch.add_variable("market_import", names(table, "market"), -table["max_export"], table["max_import"])
    dispatch.inject(bought, dispatch.system.incidence(table["at"]))
