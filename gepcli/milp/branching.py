"""Branch and bound on the overlaps themselves. It is slow, but needs no bound on any capacity."""

from collections.abc import Callable

import numpy as np

from gepcli.case.series import Floats
from gepcli.milp.overlap import Pairs
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.program import Program

Node = dict[int, tuple[float, float]]


def branch(
    program: Program,
    pairs: Pairs,
    settings: Settings,
    cutoff: Callable[[], float],
    offer: Callable[[Floats], None],
    nodes: int,
) -> bool:
    """Offer every point found below the cutoff. True if the whole tree was searched within `nodes`."""
    solver = Solver(program.relaxed(), settings)
    whole = np.flatnonzero(program.integer)
    stack: list[Node] = [{}]
    loaded: Node = {}
    settled = True

    def bounds(node: Node, column: int) -> tuple[float, float]:
        return node.get(column, (program.lower[column], program.upper[column]))

    for _ in range(nodes):
        if not stack:
            break
        node = stack.pop()
        if changed := [column for column in node.keys() | loaded.keys() if node.get(column) != loaded.get(column)]:
            solver.set_bounds(np.array(changed), *np.transpose([bounds(node, column) for column in changed]))
        loaded, solution = node, solver.solve()
        if solution.status not in ("optimal", "infeasible"):
            return False
        if solution.objective >= cutoff():
            continue
        x = solution.x
        if (fraction := np.abs(x[whole] - x[whole].round())).max(initial=0) > 1e-6:
            column = int(whole[fraction.argmax()])
            low, high = bounds(node, column)
            stack += [node | {column: (low, np.floor(x[column]))}, node | {column: (np.ceil(x[column]), high)}]
        elif pairs.overlapping(x).any():
            larger_first = sorted(pairs.sides[:, pairs.overlap(x).argmax()].tolist(), key=lambda column: -x[column])
            stack += [node | {column: (0.0, 0.0)} for column in larger_first]
        else:
            offer(x)
            # A point that was clean only within tolerance may give no plan. Its node is then not ruled out.
            settled &= cutoff() <= solution.objective + 1e-7 * abs(solution.objective)
    return settled and not stack
