"""The IEEE RTS at 2.4 h a year, beside the cheapest plan by a reserve margin that is as reliable."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import REPOSITORY, Row, Run, gep, solve

CASE = REPOSITORY / "cases" / "ieee-rts" / "case.yaml"
LIMIT = 2.4
PEAK, EXISTING = 5700, 3405
_PLAIN = ("method=deterministic", "solver.gap=0.0001")
_UNITS_ONLY = ("renewables=null", "storage=null", "limits.co2=null", "time.reduce=null")
_ENGINE = (
    "generators.engine={unit_size: 50, forced_outage_rate: 0.02, fuel: gas, heat_rate: 9, marginal_cost: 8, "
    "fixed_om: 20000, build: {max: 2000, capex: 950000, lifetime: 30}}"
)


def rows(folder: Path) -> Iterator[Row]:
    for problem, settings, step in (
        ("RTS, three unit sizes, 8,736 h", (*_PLAIN, *_UNITS_ONLY, _ENGINE), 50),
        ("RTS with wind, PV and batteries, 8 days", (*_PLAIN, "solver.gap=0.001"), 25),
    ):
        ours = solve(CASE, *settings, f"limits.lole_hours={LIMIT}")
        yield Row(problem, f"gep: LOLE {ours.answer['metrics']['lole_hours']:.2f} h", ours)
        margin, lole, run = by_margin(folder, settings, step)
        yield Row(problem, f"reserve margin {margin:.1%}: LOLE {lole:.2f} h", run)


def by_margin(folder: Path, settings: tuple[str, ...], step: int) -> tuple[float, float, Run]:
    """Cost rises with the margin but LOLE need not fall, so margins are tried in order, `step` MW apart."""
    new = 0.0
    while True:
        margin, out = (EXISTING + new) / PEAK - 1, folder / "margin"
        run = solve(CASE, *settings, *[f"limits.reserve_margin={margin - 1e-9}"] * (margin > 0), out=out)
        if (lole := gep("adequacy", out).answer["lole_hours"]) <= LIMIT:
            return margin, lole, run
        new = step * (max(new, PEAK - EXISTING, dependable_mw(out)) // step + 1)


def dependable_mw(result: Path) -> float:
    """What a plan adds to the margin. It is the cheapest plan for every margin up to that."""
    cells = (line.split(",") for line in (result / "plan.csv").read_text().splitlines()[1:])
    return sum(float(row[5]) for row in cells if row[1] != "renewable") + 1e-6
