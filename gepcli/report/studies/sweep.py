"""The page of a sweep."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gepcli.case.schema.case import Spec
from gepcli.case.schema.values import NO_UNIT
from gepcli.case.schema.walk import models_at
from gepcli.report.colours import BLUE, GREY, INK, ORANGE, Look
from gepcli.report.figures import Part, axis, categories, dots, figure, line
from gepcli.report.page import Chart, Page, PageTable, section
from gepcli.report.studies.plans import Entry, Plans, regret_note
from gepcli.report.view import currency_of
from gepcli.report.words import amount, counted, listed, percent, rounded

_LOOKS = [Look(look.colour, pattern) for pattern in range(2) for look in (BLUE, ORANGE, INK, GREY)]
_MOST_BARS, _MOST_KEYS, _MOST_DOTS = 40, 4, 2000


def sweep_page(name: str, keys: Sequence[str], entries: Sequence[Entry], specs: Sequence[Spec]) -> Page:
    varied = [key for key in keys if _varies_alone(key, entries)]
    plans = Plans(_by_name(entries, varied), specs)
    rows = [
        [
            *(_text(entry.settings.get(key, "")) for key in keys),
            *(entry.status, amount(entry.figure("objective")), percent(entry.figure("gap"))),
            *(amount(entry.figure(key)) for key in ("co2", "lost_load_mwh")),
        ]
        for entry in entries
    ]
    header = [*keys, "Status", f"Cost, {currency_of(plans.money)}", "Gap", "CO2, t", "Lost load, MWh"]
    table = PageTable("All points", header, rows, len(keys) + 1, "sweep.csv has every figure.", wide=True)
    few = plans.found if len(plans.found) <= _MOST_BARS else []
    sections = [
        *(section(f"The effect of {key}", _against(plans, key)) for key in varied[:_MOST_KEYS]),
        section("Point by point", [*(plans.side_by_side(few) if few else ()), table]),
    ]
    counts = [f"{count:,} {status}" for status, count in Counter(entry.status for entry in entries).items()]
    sentences = [
        f"Of {counted(len(entries), 'point')}: {listed(counts, 9)}.",
        *regret_note(one.figures for one in entries),
    ]
    if len(together := [key for key in keys if key not in (*varied, "name")]) > 1:
        sentences.append(f"{listed(together)} do not vary one at a time, so no effect is put down to any one of them.")
    return Page(name, f"Sweep over {listed(keys)}", _headline(plans), sentences, [], plans.warnings(), sections)


def _varies_alone(key: str, entries: Sequence[Entry]) -> bool:
    """Whether two plans differ in nothing else. A name changes no plan."""
    values: dict[object, set[Any]] = defaultdict(set)
    for entry in entries:
        if np.isfinite(entry.figure("objective")):
            others = frozenset(item for item in entry.settings.items() if item[0] not in (key, "name"))
            values[others].add(entry.settings.get(key))
    return key != "name" and any(len(own) > 1 for own in values.values())


def _by_name(entries: Sequence[Entry], varied: Sequence[str]) -> Sequence[Entry]:
    """Variants go by their names, with as few of their keys as tell them apart."""
    for keys in ((), varied):
        labels = [
            " ".join(
                [
                    str(one.settings["name"]),
                    *(f"{key}={_text(one.settings[key])}" for key in keys if key in one.settings),
                ]
            )
            if "name" in one.settings
            else one.label
            for one in entries
        ]
        if len(set(labels)) == len(labels):
            return [replace(one, label=label) for one, label in zip(entries, labels, strict=True)]
    return entries


def _headline(plans: Plans) -> str:
    if not plans.found:
        return "No point has a plan."
    low, high = (end(plans.found, key=lambda entry: entry.figure("objective")) for end in (min, max))
    least, most = (rounded(entry.figure("objective"), plans.money) for entry in (low, high))
    if least == most:
        return f"Every plan costs {least} {plans.span}."
    return f"The cost runs from {least} {plans.span}, at {low.label}, to {most}, at {high.label}."


def _text(value: Any) -> str:
    return f"{value:,.12g}" if isinstance(value, int | float) and abs(value) >= 1e4 else str(value)


def _against(plans: Plans, key: str) -> Iterator[Chart]:
    """One line for each setting of the other keys; with too many of those, dots."""
    entries = plans.found
    if len(entries) > _MOST_DOTS:
        entries = [entries[at] for at in sorted(np.random.default_rng(0).permutation(len(entries))[:_MOST_DOTS])]
    note = f"A random {len(entries):,} of the plans." * (len(entries) < len(plans.found))
    values = [entry.settings.get(key, "as it stands") for entry in entries]
    if all(isinstance(value, int | float) for value in values):
        entries = [entries[at] for at in np.argsort(values, kind="stable")]
        places, x = np.sort(values), axis(key, _unit(key, plans.money))
    else:
        places, x = np.array(list(map(_text, values))), categories(key)
    groups: dict[str, list[int]] = {}
    for at, entry in enumerate(entries):
        others = (f"{other}={_text(value)}" for other, value in entry.settings.items() if other not in (key, "name"))
        groups.setdefault(" ".join(others), []).append(at)
    joined = len(groups) <= len(_LOOKS) and len(groups) < len(entries)

    def traces(name: str | None, look: Look | None, y: Any) -> Iterator[Part]:
        if not joined:
            yield dots(name or "a point", look or BLUE, places, y)
        for (label, members), own in zip(groups.items() if joined else (), _LOOKS, strict=False):
            about: Part = {"mode": "lines+markers", "hovertext": label}
            yield line(name or label, look or own, places[members], np.asarray(y)[members], **about)

    for figure_key, what, size, unit in plans.measures():
        y = [entry.figure(figure_key) / size for entry in entries]
        yield Chart(f"{what} against {key}", figure(traces(None, None, y), x, axis(what, unit)), note)
    built = plans.new(entries, "new_mw").items()
    drawn = [trace for name, sizes in built for trace in traces(name, plans.technologies.look(name), sizes)]
    note += " A technology has a line for each setting of the other keys." * (joined and len(groups) > 1)
    yield Chart(
        f"New capacity against {key}",
        figure(drawn, x, axis("New capacity", "MW", rangemode="tozero"), showlegend=True),
        note,
    )


def _unit(key: str, money: str) -> str:
    """That of the innermost key on the path that has one of its own."""
    path = tuple(key.split("."))
    for length in range(len(path), 0, -1):
        for model in models_at(Spec, path[: length - 1]):
            extra = getattr(model.model_fields.get(path[length - 1]), "json_schema_extra", None) or {}
            if (unit := extra.get("unit", "as its key")) != "as its key":
                return "no unit" if unit == NO_UNIT else str(unit).replace("currency", currency_of(money))
    return "no unit"
