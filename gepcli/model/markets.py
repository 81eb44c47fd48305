"""Neighbours that buy and sell at one price."""

from gepcli.model.dispatch import Dispatch
from gepcli.model.linear import linear
from gepcli.system.system import names


def add_markets(dispatch: Dispatch) -> None:
    table = dispatch.system.markets
    bought = dispatch.add_variable("market_import", names(table, "market"), -table["max_export"], table["max_import"])
    dispatch.inject(bought, dispatch.system.incidence(table["at"]))
    if table["emission_rate"].any() and not dispatch.prefix:
        # Imports emit and exports take nothing off, so this stands for the positive part.
        purchase = dispatch.add_variable("market_purchase", names(table, "market"), 0.0, table["max_import"])
        dispatch.constrain("market_purchase", linear((1.0, purchase), (-1.0, bought)) >= 0)
