"""Write a programme as an MPS or LP file, in the case's own units and words."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import highspy
import numpy as np
import xarray as xr

from gepcli.errors import GepError
from gepcli.solver.options import new_highs
from gepcli.solver.program import Program

_UNSAFE = re.compile(r"[^A-Za-z0-9_.]")
_LONGEST_LABEL = 60


def check_model_file(path: Path) -> None:
    if path.suffix not in (".mps", ".lp"):
        raise GepError(f"{path} must end in .mps or .lp, which decides the format.")
    if path.exists() or path.is_symlink() or not path.parent.is_dir():
        raise GepError(f"{path} exists already, or its folder does not. Give a new file in a folder that exists.")


def write_model(program: Program, path: Path) -> None:
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = program.matrix.shape
    lp.offset_, lp.col_cost_, lp.col_lower_, lp.col_upper_ = program.offset, program.cost, program.lower, program.upper
    lp.row_lower_, lp.row_upper_ = program.row_lower, program.row_upper
    matrix = program.matrix.tocsc()
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    if program.integer.any():
        lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in program.integer]
    lp.col_names_, lp.row_names_ = _names(program.columns, lp.num_col_), _names(program.rows, lp.num_row_)
    highs = new_highs()
    check_model_file(path)
    if highspy.HighsStatus.kError in (highs.passModel(lp), highs.writeModel(str(path))):
        raise GepError(f"{path} cannot be written. Give another file.")


def _names(blocks: Mapping[str, xr.DataArray], count: int) -> list[str]:
    """Such as `level(0,17,battery)`: the block, then the period, the step and the member."""
    names = np.empty(count, object)
    for block, places in zip(_spelt(list(blocks)), blocks.values(), strict=True):
        labels = itertools.product(*(_spelt(places[dim].values.tolist()) for dim in places.dims))
        names[places.values.ravel()] = [f"{block}({','.join(label)})" if label else block for label in labels]
    return list(names)


def _spelt(labels: list[object]) -> list[str]:
    """In the letters that both formats allow. Names that this would confuse get their place added."""
    safe = [_UNSAFE.sub("_", str(label))[:_LONGEST_LABEL] for label in labels]
    counts = Counter(safe)
    return [text if counts[text] == 1 else f"{text}#{place}" for place, text in enumerate(safe)]
