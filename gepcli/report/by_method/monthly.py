"""`monthly-lp`: its indices over the years, with the variants' range (Diewvilai and Audomvongseree 2021)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gepcli.case.schema.values import Yearly
from gepcli.case.years import in_year
from gepcli.report.colours import BLUE, GREY, LIMIT, Look, looks_for
from gepcli.report.figures import Part, axis, band, bars, counting, figure, line
from gepcli.report.page import Block, Chart, PageTable, Section, section
from gepcli.report.time_axis import TimeAxis
from gepcli.report.view import View
from gepcli.report.words import amount, date, percent, scale


def sections(view: View, _: TimeAxis) -> Iterator[Section]:
    yield section("Over the years" if view.spec.horizon else "Over the months", _blocks(view))


def _blocks(view: View) -> Iterator[Block]:
    # Without a horizon there is one year, whose months say more.
    frame = view.tables["years" if view.spec.horizon else "months"]
    limits, each = view.spec.limits, "a year" if view.spec.horizon else "a month"
    yearly_lole = view.spec.horizon and "fleet_lole_hours" in frame
    lole = ("fleet_lole_hours", limits.lole_hours) if yearly_lole else ("lole_hours", None)
    cost_size, cost_unit = scale(frame["cost"], view.currency)
    co2_size, co2_unit = scale(frame["co2"], "t")
    for title, (column, limit), what, unit, size in (
        ("Capacity added so far", ("added_mw", None), "New capacity", "MW", 1),
        ("Lowest reserve margin", ("reserve_margin", limits.reserve_margin), "Margin", "% of peak", 0.01),
        ("Expected shortage (LOLE)", lole, "LOLE", f"h {each}", 1),
        ("Expected energy short (EENS)", ("eens_mwh", None), "EENS", f"MWh {each}", 1),
        ("Cost, undiscounted", ("cost", None), "Cost", f"{cost_unit} {each}", cost_size),
        ("Average cost", ("average_cost", None), "Cost", f"{view.spec.currency} per MWh".strip(), 1),
        ("CO2", ("co2", limits.co2 if view.spec.horizon else None), "CO2", f"{co2_unit} {each}", co2_size),
        ("CO2 intensity", ("co2_intensity", limits.co2_intensity), "CO2", "t per MWh", 1),
    ):
        if frame[column].notna().any():
            y = axis(what, unit, rangemode="tozero")
            yield Chart(title, figure(_index(view, frame, column, limit, size), _x(view, frame)[1], y, 300))
    yield Chart("Fuel mix", _mix(view, frame), wide=True)
    if (variants := view.tables.get("variants")) is not None:
        rows = [
            [str(row["variant"]), percent(row["weight"]), amount(row["added_mw"]), amount(row["objective"])]
            for row in variants.to_dict("records")
        ]
        yield PageTable("The variants", ["Variant", "Weight", "New MW", f"Cost, {view.currency}, {view.span}"], rows)
    units = [
        [
            date(row),
            *(str(row["asset"]), str(row["reason"]).replace("_", " ")),
            *(amount(row[key]) for key in ("new_mw", "value", "limit", "levelised_cost")),
        ]
        for row in view.tables["additions"].to_dict("records")
    ]
    header = ["When", "Asset", "Reason", "MW", "Value before", "Limit", f"Levelised cost, {view.currency}/MWh"]
    yield PageTable("Why each unit was added", header, units, texts=3, folded=True)


def _x(view: View, frame: pd.DataFrame) -> tuple[list[int], Part]:
    values = frame["year" if view.spec.horizon else "month"].astype(int).tolist()
    return values, counting("Year" if view.spec.horizon else "Month", values)


def _index(view: View, frame: pd.DataFrame, column: str, limit: Yearly | None, size: float) -> Iterator[Part]:
    (x, _), horizon = _x(view, frame), view.spec.horizon
    if horizon and (ranges := view.tables.get("ranges")) is not None:
        own = ranges[ranges["figure"] == column]
        low, mean, high = (own[end].to_numpy(float) / size for end in ("minimum", "expected", "maximum"))
        yield from band("range of the variants", BLUE, x, low, high, 0.2)
        yield line("their mean", Look(GREY.colour, 2), x, mean)
    yield line("this plan", BLUE, x, frame[column].to_numpy(float) / size)
    if limit is not None:
        values = np.array([in_year(limit, horizon, year if horizon else None) for year in x])
        yield line("limit", LIMIT, x, values / size)


def _mix(view: View, frame: pd.DataFrame) -> Part:
    """A fuel that one technology burns has its look."""
    columns = [name for name in frame.columns if "_share:" in name and frame[name].max() > 1e-6]
    looks: dict[str, Look] = {}
    for column in columns:
        kind, _, name = column.partition(":")
        burners = [asset for asset, keys in view.spec.generators.items() if keys.fuel == name]
        own = set(view.technologies_of(burners) if kind == "fuel_share" else view.groups_of([name]))
        own = {name} if name in view.technologies.names else own
        if len(own) == 1 and (look := view.technologies.look(own.pop())) not in looks.values():
            looks[column] = look
    rest = [column for column in columns if column not in looks]
    looks |= looks_for(rest, rest, taken=looks.values())
    x, x_axis = _x(view, frame)
    traces = [bars(column.partition(":")[2], looks[column], x, 100 * frame[column]) for column in columns]
    return figure(traces, x_axis, axis("Share", "% of generation"), 400, showlegend=True)
