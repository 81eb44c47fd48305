"""What a method found."""

import html
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from gepcli.case.case import Case
from gepcli.errors import path_of
from gepcli.results import files
from gepcli.results.folder import replacing
from gepcli.results.tables import dispatch_table


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`summary`, `plan`, `costs` and `solution` hold what the files of these names do. With no plan, they are empty."""

    summary: dict[str, Any]
    plan: pd.DataFrame
    costs: pd.DataFrame
    solution: xr.Dataset
    _case: Case
    _tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    _add_report: Callable[["Result", Path, Path], None] | None = None
    """Draws into the draft of a folder. It is handed down, as the report is a layer above."""

    @property
    def status(self) -> str:
        return str(self.summary["status"])

    @property
    def objective(self) -> float | None:
        cost: float | None = self.summary["objective"]
        return cost

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every CSV file of the folder that holds results, by its name without `.csv`."""
        dispatch = {} if self.objective is None else {"dispatch": dispatch_table(self.solution)}
        return {"plan": self.plan, "costs": self.costs, **self._tables, **dispatch}

    def _repr_html_(self) -> str:
        """For a notebook: how the run ended, what it warns of, and the rows of the plan that do something."""
        summary = self.summary
        lead = f"{summary['name']} by {summary['method']}: {self.status}"
        if self.objective is not None:
            span = "discounted over the horizon" if self._case.spec.horizon else "a year"
            lead += " ".join(f", {self.objective:,.0f} {summary['currency']} {span}".split())
        told = [lead, *summary["diagnosis"], *(f"Warning: {text}" for text in summary["warnings"])]
        changes = self.plan[(self.plan.filter(like="_mw") > 1e-6).any(axis=1)].dropna(axis=1, how="all")
        table = changes.to_html(index=False, max_rows=40, na_rep="", float_format="{:,.1f}".format)
        return "".join(f"<p>{html.escape(text)}</p>" for text in told) + table * bool(len(changes))

    def __repr__(self) -> str:
        return f"Result({self.summary['name']!r}, status={self.status!r}, objective={self.objective!r})"

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the folder whole or not at all. It may replace an earlier result, and nothing else."""
        with replacing(path_of(folder, "folder"), has_plan=self.objective is not None) as draft:
            tables = {"plan": self.plan, "costs": self.costs, **self._tables}
            files.write(draft, self._case, self.summary, self.solution, tables)
            if self._add_report:
                self._add_report(self, Path(folder), draft)
            self.summary["files"] = files.write_summary(draft, self.summary)


def read_result(folder: Path) -> Result:
    case, summary, solution, tables = files.read(folder)
    return Result(summary, tables.pop("plan"), tables.pop("costs"), solution, case, tables)
