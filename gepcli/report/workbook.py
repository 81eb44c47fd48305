"""`results.xlsx`. It holds values and no formulas, and every text is written as text."""

import io
import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cache
from typing import Any

from gepcli.report import answer, futures
from gepcli.report.statements import SHARE, STATEMENTS, Statement
from gepcli.report.view import View
from gepcli.results.annual import Annual
from gepcli.results.folder import WORKBOOK_MARK
from gepcli.results.futures import FUTURES, has_futures, one_future
from gepcli.results.result import Result

_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A52"}
_SUM = {"bold": True, "top": 1, "top_color": "#8A9099"}
_NOTE = {"italic": True, "font_color": "#565D66"}
_WIDEST = 50


def workbook(result: Result) -> bytes:
    from xlsxwriter import Workbook  # type: ignore[import-untyped]

    names = result._tables[FUTURES]["future"].tolist() if has_futures(result) else [None]
    each = {name: View(one_future(result, name)).annual for name in names}
    with Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        created = datetime(1980, 1, 1)  # not the clock's, so that the same result gives the same file
        book.set_properties({"title": result.summary["name"][:255], "comments": WORKBOOK_MARK, "created": created})
        styles = cache(lambda *pairs: book.add_format(dict(pairs)))
        _summary(_Sheet(book.add_worksheet("Summary"), styles), result)
        if has_futures(result):
            _futures(_Sheet(book.add_worksheet("Futures"), styles), result, each)
        for title, statement in STATEMENTS.items():
            _statement(_Sheet(book.add_worksheet(title), styles), statement, each)
    return file.getvalue()


class _Sheet:
    def __init__(self, sheet: Any, styles: Any) -> None:
        self.sheet, self.styles, self.at = sheet, styles, 0
        self.widths: dict[int, float] = {}
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        sheet.set_header("&L&A")

    def header(self, texts: Sequence[str], figures: Sequence[str | int]) -> None:
        self.row([*texts, *figures], "0", _HEADER, len(texts))
        self.sheet.freeze_panes(1, len(texts))

    def row(self, cells: Sequence[Any], numbers: str | Sequence[str], style: dict[str, Any], texts: int = 99) -> None:
        for column, cell in enumerate(cells):
            form = numbers if isinstance(numbers, str) else numbers[column]
            own = style | ({"align": "right"} if column >= texts else {})
            if isinstance(cell, str):
                self.sheet.write_string(self.at, column, cell[:32_767], self.styles(*own.items()))
            elif cell is None or not math.isfinite(cell):
                self.sheet.write_blank(self.at, column, None, self.styles(*own.items()))
                continue
            else:
                self.sheet.write_number(self.at, column, cell, self.styles(*own.items(), ("num_format", form)))
            width = len(cell) if isinstance(cell, str) else max(8, len(f"{cell:,.0f}") + 1)
            self.widths[column] = max(self.widths.get(column, 0), min(_WIDEST, width))
        self.at += 1

    def prose(self, text: str, style: dict[str, Any]) -> None:
        """Across the table, wrapped."""
        last, wrapped = max(self.widths), self.styles(*style.items(), ("text_wrap", True), ("valign", "top"))
        self.sheet.merge_range(self.at, 0, self.at, last, "", wrapped)
        self.sheet.write_string(self.at, 0, text[:32_767], wrapped)
        self.sheet.set_row(self.at, min(400, 15 * (1 + len(text) // int(sum(self.widths.values()) + last))))
        self.at += 1

    def finish(self, note: str = "") -> None:
        self.at += 1
        if note:
            self.prose(note, _NOTE)
        for column, width in self.widths.items():
            self.sheet.set_column(column, column, 1.1 * width + 2)


def _format(unit: str, values: Sequence[float | None]) -> str:
    largest = max((abs(one) for one in values if one is not None and math.isfinite(one)), default=0)
    if unit == SHARE:
        return "0.0%" if largest >= 0.01 or not largest else "0.000%"
    if unit.startswith("MW"):
        return "#,##0" if unit.startswith("MWh") else "#,##0.0"
    return "#,##0" if largest >= 1000 or unit == "years" or not largest else "#,##0.00" if largest >= 1 else "0.000"


def _statement(sheet: _Sheet, statement: Statement, each: dict[str | None, Annual]) -> None:
    first, by_future = next(iter(each.values())), None not in each
    lines = [(name, line) for name, annual in each.items() for line in statement.lines(annual)]
    has_total = bool(first.spec.horizon) and any(line.total is not None for _, line in lines)
    years: list[str | int] = [year or "One year" for year in first.years]
    sheet.header([*["Future"] * by_future, "Item", "Unit"], years + [statement.total] * has_total)
    for name, line in lines:
        cells = [*[name] * by_future, line.item, line.unit, *line.values.tolist(), *[line.total] * has_total]
        sheet.row(cells, _format(line.unit, line.values.tolist()), _SUM if line.is_sum else {})
    sheet.finish(statement.note if sheet.at > 1 else "This result has none.")


def _futures(sheet: _Sheet, result: Result, each: dict[str | None, Annual]) -> None:
    view = View(result)
    money = f"{view.currency} {view.span}"
    costs = [f"{what}, {money}" for what in ("Cost", "Planned alone", "Regret")]
    sheet.header(["Future"], ["Probability", *costs, f"Levelised cost, {view.currency}/MWh"])
    for row in result._tables[FUTURES].to_dict("records"):
        demand = each[row["future"]].discounted_demand
        cells = [*(row[key] for key in ("future", "probability", "cost", "best_cost", "regret"))]
        sheet.row([*cells, row["cost"] / demand if demand else None], ["", "0.0%", *["#,##0"] * 3, "#,##0.00"], {})
    sheet.finish("Regret is what the plan costs in a future, less what that future's own best plan does.")


def _summary(sheet: _Sheet, result: Result) -> None:
    view = View(result)
    sheet.header(["Item", "Unit"], ["Value"])
    for item, value, unit in _main_figures(view, has_futures(result)):
        sheet.row([item, unit, value], _format(unit, [] if isinstance(value, str) else [value]), {}, 2)
    lead = [futures.headline(result), *futures.verdict(result)] if has_futures(result) else [answer.headline(view)]
    sheet.at += 1
    for text in (*lead, *answer.certainty(view)):
        sheet.prose(text, {})
    for text in view.summary["warnings"]:
        sheet.prose(f"Warning: {text}", {"font_color": "#A33F00"})
    sheet.finish(
        f"By gep {view.summary['versions']['gep']}, from the inputs with SHA-256 {view.summary['input_hash']}."
    )


def _main_figures(view: View, by_future: bool) -> Iterator[tuple[str, Any, str]]:
    summary, metrics, horizon, money = view.summary, view.metrics, view.spec.horizon, view.currency
    yield from (
        (word, summary[key], "") for word, key in (("Case", "name"), ("Method", "method"), ("Status", "status"))
    )
    if horizon:
        yield "Years", f"{horizon.first} to {horizon.last}", ""
    is_varied = any(key.strip() == "discount_rate" for one in view.spec.futures.values() for key in one.set)
    if horizon and not horizon.weights and not (by_future and is_varied):
        yield "Discount rate", view.spec.discount_rate, SHARE
    mean, cost = ", expected" * by_future, "Net present value of costs" if horizon else "Cost of a year"
    if by_future:
        yield f"Objective: {summary['details']['criterion']}", summary["objective"], money
    yield cost + mean, metrics["expected_cost"] if by_future else summary["objective"], money
    yield "Gap to the least possible", "not proven" if summary["gap"] is None else summary["gap"], SHARE
    levelised = metrics.get("levelised_cost")
    if levelised is None and not by_future and view.annual.discounted_demand > 0:
        levelised = summary["objective"] / view.annual.discounted_demand
    yield "Levelised cost" + mean, levelised, f"{money}/MWh"
    span = (" in all years" if horizon else " a year") + mean
    totals = {"Demand": "demand_mwh", "Demand not served": "lost_load_mwh", "Curtailed": "curtailment_mwh"}
    yield from ((word + span, metrics[key], "MWh") for word, key in totals.items())
    yield "CO2" + span, metrics["co2"], "t"
    if not by_future:
        yield from (
            (word, view.plan[key].sum(), "MW") for word, key in (("Built", "new_mw"), ("Retired", "retired_mw"))
        )
