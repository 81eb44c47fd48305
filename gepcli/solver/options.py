"""Users' HiGHS options. HiGHS ignores a bad one, so each is tried before it is trusted."""

import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import highspy

from gepcli.case.tree import KeyPath, spelling, suggestion

_OK = highspy.HighsStatus.kOk
_SET_BY_GEP = {
    "time_limit": "Set solver.time_limit instead.",
    "mip_rel_gap": "Set solver.gap instead.",
    "mip_abs_gap": "Set solver.gap instead.",
    "solve_relaxation": "To plan without whole units, remove unit_size.",
    "objective_bound": "It would pass off a cut-off search as a proof. Remove it.",
    "objective_target": "It would pass off a cut-off search as a proof. Remove it.",
    "infinite_bound": "It would change the model. Remove it.",
    "infinite_cost": "It would change the model. Remove it.",
    "small_matrix_value": "It would change the model. Remove it.",
    "highs_analysis_level": "It would print among the results. Remove it.",
    "log_to_console": "To see the log of HiGHS, set log_file.",
    "output_flag": "To see the log of HiGHS, set log_file.",
}


def new_highs() -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.silent()
    return highs


def set_option(highs: Any, name: str, value: Any) -> bool:
    """Whether HiGHS took it."""
    known, kind = highs.getOptionType(name)
    if known != _OK or not isinstance(value, bool | int | float | str):
        return False
    if kind == highspy.HighsOptionType.kString:
        value = ("on" if value else "off") if isinstance(value, bool) else spelling(value)
    elif isinstance(value, bool) != (kind == highspy.HighsOptionType.kBool):
        return False
    elif kind == highspy.HighsOptionType.kBool:
        value = bool(value)
    elif isinstance(value, str) or math.isnan(value):
        return False
    elif kind == highspy.HighsOptionType.kDouble:
        value = float(value)
    elif float(value).is_integer() and abs(value) < 2**31:
        value = int(value)
    else:
        return False
    if name == "log_file":
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("output_flag", True)
    return bool(highs.setOptionValue(name, value) == _OK)


def _can_write(file: Path) -> bool:
    """HiGHS says nothing when it cannot open its log."""
    try:
        if file.exists():
            return not file.is_dir() and os.access(file, os.W_OK)
        return file.parent.is_dir() and os.access(file.parent, os.W_OK)
    except OSError:
        return False


def bad_options(options: Mapping[str, Any]) -> Iterator[tuple[KeyPath, str]]:
    highs = new_highs()
    for name, value in options.items():
        path = ("solver", "options", name)
        if name in _SET_BY_GEP:
            yield path, f"is set by gep itself. {_SET_BY_GEP[name]}"
        elif highs.getOptionType(name)[0] != _OK:
            known = [word for word in dir(highspy.HighsOptions) if not word.startswith("_")]
            yield path, f"is not an option of HiGHS. {suggestion(name, known)}"
        elif name == "log_file":
            if not (isinstance(value, str) and _can_write(Path(value))):
                yield (
                    path,
                    f"is {spelling(value) or 'empty'}, which cannot be written. Name a file in a folder that exists.",
                )
        elif name.endswith("_file"):
            # Besides, HiGHS crashes when it is told to write a solution and given no file.
            yield path, "cannot be used: HiGHS sees several scaled models in a run, not the case. Remove it."
        elif not set_option(highs, name, value):
            default = spelling(highs.getOptionValue(name)[1])
            yield path, f"is {spelling(value)}, which HiGHS does not accept there. Its default is {default}."
