"""Numbers and names as a page shows them."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

_SCALES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
_TERMS = {
    "energy_investment": "Investment, storage MWh",
    "fixed_energy_om": "Fixed O&M, storage MWh",
    "marginal": "Variable cost",
    "start": "Starts",
    "regulation": "Balancing",
}


def amount(value: Any) -> str:
    """Whole numbers from 1,000 up, and four significant digits below. Nothing for a missing value."""
    if pd.isna(value):
        return ""
    return f"{value:,.0f}" if abs(value) >= 999.5 else f"{round(float(value), 6) + 0.0:.4g}"


def percent(share: Any) -> str:
    return "" if pd.isna(share) else f"{round(100 * share, 5) + 0.0:.3g} %"


def rounded(value: float, unit: str) -> str:
    """Such as `1.235 billion USD`."""
    size, word = next(((size, word) for size, word in _SCALES if abs(value) >= size), (1, ""))
    return " ".join(filter(None, [amount(value / size), word, unit]))


def scale(values: Any, unit: str) -> tuple[float, str]:
    """What to divide these values by for an axis, and its unit then."""
    largest = max((abs(value) for value in values if pd.notna(value)), default=0)
    if unit == "MWh":
        return (1e6, "TWh") if largest >= 5e6 else (1e3, "GWh") if largest >= 5e3 else (1, unit)
    return next(((size, f"{word} {unit}") for size, word in _SCALES if largest >= 5 * size), (1, unit))


def listed(items: Sequence[str], most: int = 5) -> str:
    shown = [*items[: most - 1], f"{len(items) - most + 1:,} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def date(row: Mapping[Any, Any]) -> str:
    """Such as `2031-04`, from a row with a year, a month, both or neither."""
    return "-".join(f"{int(row[part]):02}" for part in ("year", "month") if pd.notna(row[part]))


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def spoken(key: str) -> str:
    """A key of gep's own, such as `fixed_om`, as words."""
    if "." in key:  # what follows is a name from the case
        return f"{spoken(key.partition('.')[0])} of {key.partition('.')[2]}"
    known = {"om": "O&M", "co2": "CO2", "lole": "LOLE", "eens": "EENS", "cvar": "CVaR", "var": "VaR"}
    units = {"mwh": "MWh", "mw": "MW", "hours": "h"}
    *first, last = key.split("_")
    if first and last in units:
        return f"{spoken('_'.join(first))}, {units[last]}"
    text = " ".join(known.get(word, word) for word in (*first, last))
    return text[:1].upper() + text[1:]


def cost_term(term: str) -> str:
    return _TERMS.get(term, spoken(term))
