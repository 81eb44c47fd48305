"""Refuse a model that memory cannot hold, from its counts alone."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gepcli.case.case import Case
from gepcli.case.circuits import most_circuits
from gepcli.case.curves import segments
from gepcli.case.rules import Problems
from gepcli.case.schema.case import Spec
from gepcli.case.tree import KeyPath
from gepcli.case.years import planned_years
from gepcli.errors import OUT_OF_MEMORY, GepError

MEMORY_VARIABLE = "GEP_MEMORY_GB"
_BYTES_PER_VARIABLE = 500
"""With its rows, in linopy and in HiGHS. Building alone takes about 300."""
_BYTES_PER_VALUE = 24
"""A number in an array, with the copies that are made of it on the way."""
_LEAST_ROOM = 20_000_000
_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_DISPATCHES = {"interval": 3, "robust": 3, "bi-interval": 5}


@dataclass(frozen=True)
class Factor:
    """A count that multiplies the size, the key that sets it, and how to lower it."""

    count: int
    what: str
    path: KeyPath = ()
    remedy: str = ""


@dataclass(frozen=True)
class Part:
    """Something that is held in memory whole."""

    bytes_each: int
    factors: list[Factor]

    @property
    def size(self) -> int:
        return self.bytes_each * math.prod(factor.count for factor in self.factors)


def memory() -> float:
    """The bytes that a model may take."""
    if stated := os.environ.get(MEMORY_VARIABLE):
        with suppress(ValueError):
            if float(stated) > 0:
                return float(stated) * 1e9
        raise GepError(f"{MEMORY_VARIABLE} is {stated}, but must be a number of gigabytes, such as 16.")
    import psutil

    limits, process = [psutil.virtual_memory().total], psutil.Process()
    if hasattr(process, "rlimit"):
        # The libraries take their share of a ulimit before any model does.
        used = process.memory_info()
        for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                limits.append(max(limit - taken, _LEAST_ROOM))
    for file in _container_limits():
        with suppress(OSError, ValueError):
            limits.append(int(file.read_text(encoding="ascii")))
    return min(limit for limit in limits if limit > 0)


def _container_limits() -> Iterator[Path]:
    """Of this process's control group and of those above it: a cluster's scheduler limits a group for each job."""
    groups = ["/"]
    with suppress(OSError, ValueError):
        groups += [line.split(":", 2)[-1] for line in _OWN_GROUPS.read_text(encoding="utf-8").splitlines()]
    for group in (Path(path.lstrip("/")) for path in groups):
        for folder in (group, *group.parents):
            yield _GROUPS / folder / "memory.max"
            yield _GROUPS / "memory" / folder / "memory.limit_in_bytes"


def bytes_needed(case: Case) -> int:
    return sum(part.size for part in _parts(case))


def too_large(case: Case) -> Problems:
    if bytes_needed(case) > (most := memory()):
        parts = _parts(case)
        given = [factor for factor in _factors(parts) if factor.path]
        yield (
            max(given, key=lambda factor: factor.count).path if given else (),
            f"makes a model too large for memory: {_need(parts)}, and there are {most / 1e9:,.1f} GB. "
            f"{_remedies(parts)} {MEMORY_VARIABLE} sets another limit.",
        )


def out_of_memory(case: Case) -> MemoryError:
    parts = _parts(case)
    return MemoryError(f"{OUT_OF_MEMORY}: {_need(parts)} before the solver starts. {_remedies(parts)}")


def _factors(parts: list[Part]) -> list[Factor]:
    return [factor for factor in max(parts, key=lambda part: part.size).factors if factor.count > 1]


def _need(parts: list[Part]) -> str:
    counts = " x ".join(f"{factor.count:,} {factor.what}" for factor in _factors(parts))
    return f"{counts} need about {sum(part.size for part in parts) / 1e9:,.1f} GB"


def _remedies(parts: list[Part]) -> str:
    return f"To shrink it: {'; '.join(dict.fromkeys(factor.remedy for factor in _factors(parts) if factor.remedy))}."


def _width(spec: Spec) -> Factor:
    """The variables of one step."""
    pieces = sum(1 + len(segments(unit).widths) for unit in spec.generators.values())
    count = pieces + len(spec.renewables) + 3 * len(spec.storage) + 2 * len(spec.markets)
    count += 4 * sum(unit.commitment is not None for unit in spec.generators.values())
    count += 2 * (len(spec.generators) + len(spec.storage)) * (spec.reserves is not None)
    if spec.merge_buses or len(spec.buses) == 1:
        return Factor(count + 1, "variables a step", remedy="merge assets that are alike")
    count += sum(2 * most_circuits(line, spec) for line in spec.lines.values())
    count += len(spec.lines) + len(spec.links) + 2 * len(spec.buses)
    return Factor(count, "variables a step", remedy="set merge_buses, or merge assets that are alike")


def _parts(case: Case) -> list[Part]:
    spec, calendar = case.spec, case.calendar
    width, periods = _width(spec), len(calendar.weights)
    longer = "raise time.step_hours, or shorten the series"
    steps = Factor(calendar.steps, "steps", remedy=longer)
    series = (
        len(spec.loads)
        + 5 * len(spec.renewables)
        + sum(values.ndim for path, values in case.series.items() if path[0] not in ("loads", "renewables", "profiles"))
    )
    parts = [Part(_BYTES_PER_VALUE, [steps, Factor(series, "series", remedy="merge loads and renewables")])]
    planned = Factor(calendar.steps, "steps", remedy=f"set time.period_hours and time.reduce.periods; {longer}")
    if spec.time.reduce is not None:
        count = Factor(periods, "periods to compare", ("time", "period_hours"), "raise time.period_hours")
        parts.append(Part(_BYTES_PER_VALUE, [count, count]))
        kept = min(periods, spec.time.reduce.periods or 1) * calendar.period_steps
        planned = Factor(kept, "steps", remedy="lower time.reduce.periods, or raise time.step_hours")
    horizon = spec.horizon
    years = Factor(len(horizon.modelled) if horizon else 1, "years", ("horizon",), "list fewer horizon.years")
    every_year = Factor(len(planned_years(spec)), "years", ("horizon",), "shorten the horizon")

    def setting(name: str, count: int) -> Factor:
        return Factor(count, name, ("methods", spec.method, name), f"lower methods.{spec.method}.{name}")

    if spec.method == "cvar":
        assets = Factor(len(list(spec.assets())) + len(spec.fuels) + 1, "assets and fuels")
        return [*parts, Part(_BYTES_PER_VALUE, [setting("samples", spec.methods.cvar.samples), every_year, assets])]
    if spec.method == "monthly-lp":
        month = Factor(min(calendar.steps, math.ceil(744 / calendar.step_hours)), "steps a month", remedy=longer)
        return [*parts, Part(_BYTES_PER_VARIABLE, [month, width]), Part(8, [steps, every_year, width])]
    if spec.method == "srhd-benders":
        rolling = spec.methods.srhd_benders
        ahead = min(calendar.steps, math.ceil(rolling.horizon_hours / calendar.step_hours))
        window = Factor(ahead, "steps a window", remedy="lower methods.srhd-benders.horizon_hours")
        parts.append(Part(_BYTES_PER_VARIABLE, [window, setting("scenarios", _scenarios(spec)), width]))
        return [*parts, Part(_BYTES_PER_VALUE, [steps, width])]
    copies = Factor(_DISPATCHES.get(spec.method, 1), "dispatches")
    if spec.method == "stochastic":
        copies = setting("samples", spec.methods.stochastic.samples)
    if spec.plans_futures:
        leaves = max(1, len(spec.futures)) * (spec.methods.stochastic.paths or 1)
        futures = Factor(leaves, "futures", ("futures",) * bool(spec.futures), "plan for fewer futures")
        drawn = [copies] * any(farm.uncertainty.model_fields_set for farm in spec.renewables.values())
        return [*parts, Part(_BYTES_PER_VARIABLE, [planned, years, futures, *drawn, width])]
    return [*parts, Part(_BYTES_PER_VARIABLE, [planned, years, copies, width])]


def _scenarios(spec: Spec) -> int:
    rolling = spec.methods.srhd_benders
    forecasts = [farm.forecast for farm in spec.renewables.values() if farm.forecast]
    drawn = min(rolling.samples, rolling.scenarios)
    return max((len(forecast.scenarios) if forecast.scenarios else drawn for forecast in forecasts), default=1)
