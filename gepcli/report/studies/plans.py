"""Several plans side by side, as the pages of comparisons and sweeps show them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gepcli.case.schema.case import Spec
from gepcli.report.colours import BLUE, Technologies
from gepcli.report.figures import axis, bars, ranking
from gepcli.report.page import Chart
from gepcli.report.view import currency_of
from gepcli.report.words import amount, scale

_BY_REGRET = "The objective of a least-regret plan is a regret, so its expected cost is shown."


def cost_key(figures: Mapping[str, Any]) -> str:
    """Of the figure that can be set against another plan's cost."""
    return "expected_cost" if figures.get("criterion") == "regret" else "objective"


def regret_note(figures: Iterable[Mapping[str, Any]]) -> list[str]:
    return [_BY_REGRET] * any(cost_key(own) != "objective" for own in figures)


@dataclass(frozen=True)
class Entry:
    """One plan of a study, or its lack."""

    label: str
    settings: Mapping[str, Any]
    status: str
    figures: Mapping[str, Any]
    built: Mapping[tuple[str, str], float]
    """By column of the plan and asset, over all years."""
    messages: Sequence[str] = ()

    def figure(self, name: str) -> float:
        name = cost_key(self.figures) if name == "objective" else name
        return np.nan if (value := self.figures.get(name)) is None else float(value)


class Plans:
    def __init__(self, entries: Sequence[Entry], specs: Sequence[Spec]) -> None:
        """`specs` hold between them all the assets of the entries."""
        self.entries, self.technologies = entries, Technologies(specs)
        self.found = [entry for entry in entries if np.isfinite(entry.figure("objective"))]
        self.money = specs[0].currency
        self.span, self.co2_span = spans(specs)

    def new(self, entries: Sequence[Entry], column: str) -> dict[str, list[float]]:
        """By technology, what each entry builds."""
        sums: list[dict[str, float]] = [defaultdict(float) for _ in entries]
        for own, entry in zip(sums, entries, strict=True):
            for (kind, asset), size in entry.built.items():
                own[self.technologies.of[asset]] += size * (kind == column)
        sizes = {name: [own[name] for own in sums] for name in self.technologies.names}
        return {name: values for name, values in sizes.items() if max(values, default=0) > 1e-6}

    def measures(self) -> Iterator[tuple[str, str, float, str]]:
        """The key of each figure that is worth a chart, its name, and its axis's scale and unit."""
        for key, what, unit, span in (
            ("objective", "Cost", currency_of(self.money), self.span.removesuffix(" over the horizon")),
            ("co2", "CO2", "t", self.co2_span),
            ("lole_hours", "LOLE", "h", "a year"),
        ):
            values = [entry.figure(key) for entry in self.found]
            if np.nan_to_num(values).any():
                size, unit = scale(values, unit)
                yield key, what, size, f"{unit} {span}"

    def side_by_side(self, entries: Sequence[Entry]) -> Iterator[Chart]:
        labels = [entry.label for entry in entries]
        wide = max(map(len, labels), default=0) > 32
        sizes = ("new_mw", "New capacity", "MW"), ("new_mwh", "New storage", "MWh"), ("retired_mw", "Retired", "MW")
        for column, what, unit in sizes:
            built = self.new(entries, column).items()
            traces = [bars(name, self.technologies.look(name), labels, own, across=True) for name, own in built]
            drawn = ranking(traces, axis(what, unit), "", showlegend=True)
            drawn["layout"]["height"] += 30
            yield Chart(what, drawn, wide=wide)
        for key, what, size, unit in self.measures():
            values = [entry.figure(key) / size for entry in entries]
            trace = bars(what, BLUE, labels, values, across=True, text=list(map(amount, values)))
            yield Chart(what, ranking([trace], axis(what, unit), ""), wide=wide)

    def warnings(self, most: int = 12) -> list[str]:
        """Each message once, with the first plan that it came from."""
        owners: dict[str, list[str]] = {}
        for entry in self.entries:
            for message in entry.messages:
                owners.setdefault(message, []).append(entry.label)
        lines = [
            f"{labels[0]}{f' and {len(labels) - 1:,} more' * (len(labels) > 1)}: {message}"
            for message, labels in owners.items()
        ]
        return lines[:most] + [f"There are {len(lines) - most:,} more, in the results' own folders."] * (
            len(lines) > most
        )


def spans(specs: Sequence[Spec]) -> tuple[str, str]:
    """The time that the plans' costs are for, and that their CO2 is for."""
    over_horizon = [spec.horizon is not None for spec in specs]
    if all(over_horizon):
        return "discounted over the horizon", "in all years"
    return ("a year or over its horizon",) * 2 if any(over_horizon) else ("a year", "a year")
