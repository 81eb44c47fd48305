"""`gep compare`."""

import itertools
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gepcli.cli.bundled import method_names
from gepcli.cli.report import NoReportOption, reported, write_page
from gepcli.cli.shared import CaseArgument, Exit, SchedulerOption, default_folder, exit_of, load, tell
from gepcli.cli.stress import SAMPLES
from gepcli.cli.sweep import JobsOption, on_workers
from gepcli.errors import CaseError, Fault, GepError, SolverError

if TYPE_CHECKING:
    from gepcli.report.page import Page
    from gepcli.results.result import Result
    from gepcli.studies.compare import ComparedCase
    from gepcli.studies.transfer import Packed

TABLE_FILE = "compare.csv"
Ends = Iterator[tuple[int, dict[str, Any], dict[str, Any]]]
"""Each variant's position, summary and row."""


def compare(
    case: CaseArgument,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method", metavar="NAME", help="A method to plan by. May be repeated.", autocompletion=method_names
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Overrides a key. Set one key several times for variants."),
    ] = None,
    samples: Annotated[int, typer.Option(min=0, metavar="N", help="Stress samples; 0 for none.")] = SAMPLES,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For compare.csv and the results. Default: results/NAME-compare.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the table as JSON.")] = False,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    no_report: NoReportOption = False,
) -> None:
    """Plan a case several ways, and stress all the plans on the same samples."""
    import pandas as pd

    from gepcli.results.files import replace_table
    from gepcli.results.folder import REPORT_FILE, check_target
    from gepcli.studies.compare import shares_weather

    variants = _variants(case, methods or [], settings or [])
    folder = out or default_folder(variants[0].case.name, "compare")
    targets = [folder / f"{number + 1}-{variant.case.method}" for number, variant in enumerate(variants)]
    _check_table(folder / TABLE_FILE)
    for target in targets:
        check_target(target)
    if jobs is None and scheduler is None:
        ends = _in_turn(variants, targets, samples, no_report)
    else:
        ends = _at_once(variants, targets, samples, no_report, scheduler, jobs)
    rows: list[dict[str, Any]] = [{} for _ in variants]
    messages: list[list[str]] = [[] for _ in variants]
    worst = Exit.DONE
    for number, summary, row in ends:
        rows[number] = row
        worst = max(worst, exit_of(summary))
        warnings = dict.fromkeys([*summary["warnings"], *row.pop("warnings", [])])
        if samples and not shares_weather(variants[0].case, variants[number].case):
            warnings["Its renewables or periods differ from the first plan's, so its samples are its own."] = None
        for sentence in (*(f"Warning: {text}" for text in warnings), *summary["diagnosis"]):
            tell(sentence)
        messages[number] = [*warnings, *summary["diagnosis"]]
    keys = list(dict.fromkeys(key for variant in variants for key in variant.settings))
    table = pd.DataFrame(rows)
    table = table[list(dict.fromkeys(["method", *keys, *table.columns]))]
    table = table.astype({name: "Int64" for name in ("samples", "failures") if name in table})
    replace_table(table, folder / TABLE_FILE)
    if json:
        print(table.to_json(orient="records", indent=2, double_precision=15))
    else:
        _print(rows, keys, variants)
    tell(f"Wrote {folder / TABLE_FILE}")
    write_page(partial(_page, variants, targets, rows, messages), folder / REPORT_FILE, no_report)
    raise typer.Exit(worst)


def _page(
    variants: list["ComparedCase"], targets: list[Path], rows: list[dict[str, Any]], messages: list[list[str]]
) -> "Page":
    from gepcli.report.studies.compare import compare_page
    from gepcli.report.studies.plans import Entry
    from gepcli.studies.diff import read_built

    entries = [
        Entry(
            variant.label,
            variant.settings,
            row["status"],
            row,
            {} if row["objective"] is None else read_built(target),
            told,
        )
        for variant, target, row, told in zip(variants, targets, rows, messages, strict=True)
    ]
    return compare_page(variants[0].case.name, entries, [variant.case.spec for variant in variants])


def _in_turn(variants: list["ComparedCase"], targets: list[Path], samples: int, no_report: bool) -> Ends:
    """In this process, where each plan and its samples may use every core."""
    from gepcli.cli.progress import showing_progress
    from gepcli.methods.registry import planned_scenarios, run
    from gepcli.studies.compare import judged

    weather = planned_scenarios(variants[0].case)
    for number, variant in enumerate(variants):
        tell(f"Plan {number + 1} of {len(variants)}: {variant.label}")
        with showing_progress() as control, control.catching_interrupts():
            result = run(variant.case, control)
            _write(reported(result, no_report), targets[number])
            if control.interrupted.is_set():
                raise typer.Exit(Exit.INTERRUPTED)
            row = judged(variant, result, weather, samples, control)
        yield number, result.summary, row


def _at_once(
    variants: list["ComparedCase"],
    targets: list[Path],
    samples: int,
    no_report: bool,
    scheduler: str | None,
    jobs: int | None,
) -> Ends:
    from gepcli.studies.compare import judged_on_worker
    from gepcli.workers.scheduling import Crash
    from gepcli.workers.task_queue import storing

    failures = []
    with storing() as store, ExitStack() as stack:
        first = variants[0].case
        tasks = [store.pack(partial(judged_on_worker, each, first, samples, not no_report)) for each in variants]
        for number, answer in on_workers(stack, store, tasks, scheduler, jobs):
            if isinstance(answer, Crash):
                failures.append(f"{variants[number].label} failed: {answer.message}")
                continue
            packed, row = answer
            tell(f"Plan {number + 1} of {len(variants)}: {variants[number].label}")
            _write(packed, targets[number])
            yield number, packed.summary, row
    if failures:
        raise SolverError("\n".join(failures))


def _write(result: "Result | Packed", target: Path) -> None:
    from gepcli.results.folder import holds_plan

    if result.summary["objective"] is None and holds_plan(target):
        tell(f"{target} still holds the plan of an earlier run.")
    else:
        result.write(target)


def _variants(case: Path, methods: list[str], settings: list[str]) -> list["ComparedCase"]:
    """Every method with every combination of the values, all checked before any is solved."""
    from gepcli.studies.compare import ComparedCase

    values: dict[str, list[str]] = {}
    for setting in dict.fromkeys(settings):
        values.setdefault(setting.partition("=")[0].strip(), []).append(setting)
    variants: dict[str, ComparedCase] = {}
    faults: list[Fault] = []
    asked: list[str | None] = [*methods] or [None]
    for method, chosen in itertools.product(asked, itertools.product(*values.values())):
        try:
            loaded = load(case, method, list(chosen))
        except CaseError as error:
            faults += error.faults
            continue
        varied = {
            key: setting.partition("=")[2].strip()
            for key, setting in zip(values, chosen, strict=True)
            # Another method's settings change nothing, so they make no variant of this one.
            if len(values[key]) > 1 and key != "method"
            if not key.startswith("methods.") or f"{key}.".startswith(f"methods.{loaded.method}.")
        }
        variant = ComparedCase(loaded, varied)
        variants.setdefault(variant.label, variant)
    if faults:
        raise CaseError(faults)
    return list(variants.values())


def _check_table(path: Path) -> None:
    try:
        header = path.read_text(encoding="utf-8", errors="replace").partition("\n")[0] if path.exists() else None
    except OSError:
        header = ""
    if header is not None and not (header.startswith("method,") and ",status,objective,gap" in header):
        raise GepError(f"{path} was not written by gep. Give another folder with --out.")


def _print(rows: list[dict[str, Any]], keys: list[str], variants: list["ComparedCase"]) -> None:
    from gepcli.cli.tables import print_table
    from gepcli.report.studies.plans import spans
    from gepcli.report.words import amount, percent

    costs = [abs(row["objective"]) for row in rows if row["objective"] is not None]
    span, _ = spans([variant.case.spec for variant in variants])
    scale, unit = (1e6, f"millions {span}") if max(costs, default=0) >= 1e7 else (1, span)
    invested = {f"investment_{kind}": kind for kind in ("generator", "renewable", "storage", "line", "link")}

    def money(row: dict[str, Any], key: str) -> str:
        return "" if row.get(key) is None else amount(row[key] / scale)

    cells = [
        [
            row["method"],
            *(row.get(key, "") for key in keys),
            "" if row["status"] == "optimal" else row["status"],
            *(money(row, key) for key in (*invested, "objective")),
            percent(row["gap"]),
            *(amount(row.get(key)) for key in ("new_storage_mw", "new_storage_mwh", "failures")),
            money(row, "mean_cost"),
        ]
        for row in rows
    ]
    short = [key.rpartition(".")[2] for key in keys]
    header = ["method", *(short if len(set(short)) == len(short) else keys), "status", *invested.values()]
    print_table([*header, "total", "gap", "store MW", "store MWh", "failures", "operating"], cells, len(keys) + 2)
    samples = next((row["samples"] for row in rows if "samples" in row), 0)
    stressed = (
        f"; failures and mean {'' if span == 'a year' else 'yearly '}operating cost of {samples:,} samples"
        if samples
        else ""
    )
    print(f"\nInvestment by kind and total cost, {unit}{stressed}.\n", flush=True)
