"""The functions of the public Python interface."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gepcli.case.case import Case, load_case
from gepcli.control import Control
from gepcli.methods.registry import refusals, run
from gepcli.report.saving import with_report
from gepcli.results.result import Result, read_result


def load(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Case:
    """Read a case, or raise `CaseError` with all its faults. `overrides` maps dotted keys to values, like `--set`."""
    return load_case(Path(path), overrides or {}, refusals)


def solve(case: Case | str | os.PathLike[str], method: str | None = None) -> Result:
    """Plan a case, by its own method or by `method`. A case with no plan raises nothing: see `Result.status`."""
    if not isinstance(case, Case):
        case = load(case, None if method is None else {"method": method})
    elif method is not None:
        case = case.by_method(method)
    control = Control()
    with control.catching_interrupts():
        result = run(case, control)
    if control.interrupted.is_set():
        raise KeyboardInterrupt
    return with_report(result, warnings.warn)


def read(folder: str | os.PathLike[str]) -> Result:
    """Read a result folder, or raise `ResultError`."""
    return with_report(read_result(Path(folder)), warnings.warn)
