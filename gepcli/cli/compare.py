"""`gep compare`."""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gepcli.cli.shared import CaseArgument, Exit, default_folder, exit_of, load, tell
from gepcli.cli.stress import SAMPLES
from gepcli.errors import CaseError, Fault, GepError

if TYPE_CHECKING:
    from gepcli.studies.compare import Variant

TABLE_FILE = "compare.csv"


def compare(
    case: CaseArgument,
    methods: Annotated[
        list[str] | None, typer.Option("--method", metavar="NAME", help="A method to plan by. May be repeated.")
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
) -> None:
    """Plan a case several ways, and stress all the plans on the same samples."""
    import pandas as pd

    from gepcli.cli.progress import showing_progress
    from gepcli.methods.registry import planned_weather, run
    from gepcli.results.files import write_table
    from gepcli.results.folder import check_target, holds_plan
    from gepcli.studies.compare import judged, shares_weather

    variants = _variants(case, methods or [], settings or [])
    folder = out or default_folder(variants[0].case.name, "compare")
    targets = [folder / f"{number + 1}-{variant.case.method}" for number, variant in enumerate(variants)]
    _check_table(folder / TABLE_FILE)
    for target in targets:
        check_target(target)
    weather = planned_weather(variants[0].case)
    rows: list[dict[str, Any]] = []
    worst = Exit.DONE
    for variant, target in zip(variants, targets, strict=True):
        tell(f"Plan {len(rows) + 1} of {len(variants)}: {variant.label}")
        with showing_progress() as control, control.catching_interrupts():
            result = run(variant.case, control)
            if result.objective is None and holds_plan(target):
                tell(f"{target} still holds the plan of an earlier run.")
            else:
                result.write(target)
            if control.interrupted.is_set():
                raise typer.Exit(Exit.INTERRUPTED)
            rows.append(judged(variant, result, weather, samples, control))
        worst = max(worst, exit_of(result.summary))
        warnings = dict.fromkeys([*result.summary["warnings"], *rows[-1].pop("warnings", [])])
        for sentence in (*(f"Warning: {text}" for text in warnings), *result.summary["diagnosis"]):
            tell(sentence)
        if samples and not shares_weather(weather.case, variant.case):
            tell("Warning: Its renewables or periods differ from the first plan's, so its samples are its own.")
    keys = list(dict.fromkeys(key for variant in variants for key in variant.settings))
    table = pd.DataFrame(rows)
    table = table[list(dict.fromkeys(["method", *keys, *table.columns]))]
    table = table.astype({name: "Int64" for name in ("samples", "failures") if name in table})
    try:
        write_table(table, draft := folder / f".{TABLE_FILE}.draft")
        draft.replace(folder / TABLE_FILE)
    except OSError as error:
        raise GepError(f"{folder / TABLE_FILE} cannot be written ({error}).") from error
    if json:
        print(table.to_json(orient="records", indent=2, double_precision=15))
    else:
        _print(rows, keys)
    tell(f"Wrote {folder / TABLE_FILE}")
    raise typer.Exit(worst)


def _variants(case: Path, methods: list[str], settings: list[str]) -> list["Variant"]:
    """Every method with every combination of the values, all checked before any is solved."""
    from gepcli.studies.compare import Variant

    values: dict[str, list[str]] = {}
    for setting in dict.fromkeys(settings):
        values.setdefault(setting.partition("=")[0].strip(), []).append(setting)
    variants: dict[str, Variant] = {}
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
        variant = Variant(loaded, varied)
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


def _print(rows: list[dict[str, Any]], keys: list[str]) -> None:
    from gepcli.cli.tables import amount, percent, print_table

    costs = [abs(row["objective"]) for row in rows if row["objective"] is not None]
    scale, unit = (1e6, "millions a year") if max(costs, default=0) >= 1e7 else (1, "a year")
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
    stressed = next(
        (f"; failures and mean operating cost of {row['samples']:,} samples" for row in rows if "samples" in row), ""
    )
    print(f"\nInvestment by kind and total cost, {unit}{stressed}.\n", flush=True)
