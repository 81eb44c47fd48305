"""Cuts kept from one search for the next. A cut holds for any block that is the same programme."""

import hashlib
from dataclasses import dataclass, field, replace

import numpy as np

from gepcli.benders.split import Split
from gepcli.benders.subproblem import Cut, Subproblem
from gepcli.solver.program import Program


@dataclass
class CutPool:
    cuts: dict[bytes, list[Cut]] = field(default_factory=dict)
    """By block, with slopes in only the master's columns that it depends on."""

    def keep(self, split: Split, cuts: list[Cut]) -> None:
        """In place of all earlier ones."""
        blocks, own = split.subproblems, [list[Cut]() for _ in split.subproblems]
        for cut in cuts:
            own[cut.block].append(replace(cut, slope=cut.slope[blocks[cut.block].depends_on]))
        self.cuts = {_fingerprint(block, split.master): own[block.number] for block in blocks}

    def recall(self, split: Split) -> list[Cut]:
        cuts = []
        for block in split.subproblems if self.cuts else ():
            for cut in self.cuts.get(_fingerprint(block, split.master), ()):
                slope = np.zeros(len(block.depends_on))
                slope[block.depends_on] = cut.slope
                cuts.append(replace(cut, block=block.number, slope=slope))
        return cuts


def _fingerprint(block: Subproblem, master: Program) -> bytes:
    """The master's bounds count too, as a chance constraint's cuts are tightened with them."""
    program, used, moving = block.program, block.depends_on, (block.ceilings, block.floors)
    arrays = [program.cost, program.lower, program.upper, program.row_lower, program.row_upper, block.priced]
    arrays += [master.lower[used], master.upper[used], 1.0 * master.integer[used]]
    arrays += [values for bounds in moving for values in (bounds.columns, bounds.constant)]
    for matrix in (program.matrix, block.link[:, used], *(bounds.slope[:, used] for bounds in moving)):
        arrays += [(ordered := matrix.sorted_indices()).data, ordered.indices, ordered.indptr]
    digest = hashlib.sha256()
    for values in arrays:
        digest.update(np.r_[len(values), values + 0.0].tobytes())
    return digest.digest()
