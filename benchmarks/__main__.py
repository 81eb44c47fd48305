"""Run the benchmarks, or those named, and write their rows into the table of `docs/benchmarks.md`.

A benchmark is a module `bench_NAME` whose `rows(folder)` yields rows. It may write its cases into `folder`.
Its `long_rows` are the benchmark `NAME-long`, which runs only by name or with `--long`.
"""

import compileall
import importlib
import os
import platform
import re
import sys
import sysconfig
import tempfile
from importlib.metadata import version
from pathlib import Path

from benchmarks.cases import DATA, UTILITY
from benchmarks.harness import REPOSITORY, WITH_HIPO, Row, solve

PAGE = REPOSITORY / "docs" / "benchmarks.md"
_HEAD = """| Benchmark | Problem | Way | Seconds | Times gep's | Peak MB | Cost | Gap |
|---|---|---|--:|--:|--:|--:|--:|"""
_TABLE = re.compile(r"(?<=<!-- table -->\n).*(?=<!-- end of table -->)", re.DOTALL)


def line(name: str, row: Row) -> str:
    run, more = row.run, "> " if row.run.stopped else ""
    ratio = f"{more}{run.seconds / row.against.seconds:.1f}" if row.against else ""
    cost, gap = run.answer.get("objective"), run.answer.get("gap")
    cells = [name, row.problem, row.way, f"{more}{run.seconds:.{2 if run.seconds < 1 else 1}f}", ratio]
    cells += [f"{run.megabytes:,.0f}", "" if cost is None else f"{cost:,.0f}", "" if gap is None else f"{gap:.3%}"]
    return f"| {' | '.join(cells)} |"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    versions = ", ".join(f"{name} {version(name)}" for name in ("gepcli", "highspy", "linopy", "pypsa"))
    hardware = f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GB"
    return f"Measured on {hardware}, {platform.system()}; Python {platform.python_version()}, {versions}."


def benchmarks() -> dict:
    found = {}
    for path in sorted(Path(__file__).parent.glob("bench_*.py")):
        name, module = path.stem.removeprefix("bench_"), importlib.import_module(f"benchmarks.{path.stem}")
        found[name] = module.rows
        if hasattr(module, "long_rows"):
            found[f"{name}-long"] = module.long_rows
    return found


def main(arguments: list[str]) -> None:
    known, wanted = benchmarks(), [word for word in arguments if word != "--long"]
    if unknown := set(wanted) - set(known):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from: {', '.join(known)}.")
    if not DATA.is_dir():
        sys.exit(f"The benchmarks need the RTS-GMLC data in {DATA}: see docs/benchmarks.md.")
    for folder in (REPOSITORY / "gepcli", REPOSITORY / "benchmarks", sysconfig.get_path("purelib")):
        compileall.compile_dir(folder, quiet=2)
    if not WITH_HIPO.is_dir():
        sys.exit("The benchmarks need HiPO, which make bench installs.")
    # The first run of the interior point method compiles its loops.
    solve(UTILITY, "methods.deterministic.algorithm=interior", "time.reduce.periods=4", "solver.gap=0.1")
    for name in wanted or [name for name in known if "--long" in arguments or not name.endswith("-long")]:
        measured = []
        with tempfile.TemporaryDirectory() as folder:
            for row in known[name](Path(folder)):
                measured.append(line(name, row))
                print(measured[-1], flush=True)
        page = PAGE.read_text(encoding="utf-8")
        kept = [text for text in _TABLE.findall(page)[0].splitlines() if text.startswith("| ")]
        rows = [
            text for other in known for text in (measured if other == name else kept) if text.startswith(f"| {other} |")
        ]
        table = "\n".join([_HEAD, *rows, "", machine(), ""])
        PAGE.write_text(_TABLE.sub(lambda _, table=table: table, page), encoding="utf-8")


main(sys.argv[1:])
