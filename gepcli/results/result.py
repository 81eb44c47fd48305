"""What a method found."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from gepcli.case.case import Case
from gepcli.results import files
from gepcli.results.folder import replacing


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

    def __repr__(self) -> str:
        return f"Result({self.summary['name']!r}, status={self.status!r}, objective={self.objective!r})"

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the folder whole or not at all. It may replace an earlier result, and nothing else."""
        with replacing(Path(folder), has_plan=self.objective is not None) as draft:
            tables = {"plan": self.plan, "costs": self.costs, **self._tables}
            files.write(draft, self._case, self.summary, self.solution, tables)
            if self._add_report:
                self._add_report(self, Path(folder), draft)
            self.summary["files"] = files.write_summary(draft, self.summary)


def read_result(folder: Path) -> Result:
    case, summary, solution, tables = files.read(folder)
    return Result(summary, tables.pop("plan"), tables.pop("costs"), solution, case, tables)
