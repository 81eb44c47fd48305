"""`gep compare`."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gepcli.cli.bundled import method_names
from gepcli.cli.shared import (
    SAMPLES,
    JobsOption,
    NoReportOption,
    SchedulerOption,
    default_folder,
    overrides_of,
    printable,
)

if TYPE_CHECKING:
    import pandas as pd

    from gepcli.studies.compare import ComparedCase


def compare(
    cases: Annotated[
        list[Path], typer.Argument(metavar="CASE...", help="One case's YAML file, or several.", show_default=False)
    ],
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
    """Plan cases several ways, and stress all the plans on the same samples. With futures, show regrets."""
    from gepcli import api
    from gepcli.cli.progress import Terminal
    from gepcli.studies.compare import Comparison, compared_files

    values: dict[str, dict[str, Any]] = {}
    for setting, (key, node) in zip(settings or [], overrides_of(None, settings).items(), strict=True):
        values.setdefault(key.strip(), {})[setting.partition("=")[2].strip()] = node
    asked = [overrides_of(method, None)["method"] for method in methods or []]
    variants = compared_files({str(case): partial(api.load, case) for case in cases}, asked, values)
    folder = out or default_folder(variants[0].case.name, "compare")
    comparison = Comparison(variants, samples, folder, Terminal(draws=not no_report))
    table = comparison.run(scheduler, jobs)
    if json:
        print(table.to_json(orient="records", indent=2, double_precision=15))
    else:
        _print(comparison.rows, comparison.keys, variants)
        for label, regrets in comparison.regrets.items():
            _print_regrets(f"{label}. " * (len(variants) > 1), regrets, variants[0].case.spec.currency)
    raise typer.Exit(comparison.exit_status)


def _print(rows: list[Mapping[str, Any]], keys: list[str], variants: list["ComparedCase"]) -> None:
    from gepcli.cli.tables import print_table
    from gepcli.report.studies.plans import cost_key, regret_note, spans
    from gepcli.report.studies.stress import APART
    from gepcli.report.words import amount, percent

    costs = [abs(row[cost_key(row)]) for row in rows if row["objective"] is not None]
    span, _ = spans([variant.case.spec for variant in variants])
    scale, unit = (1e6, f"millions {span}") if max(costs, default=0) >= 1e7 else (1, span)
    invested = {f"investment_{kind}": kind for kind in ("generator", "renewable", "storage", "line", "link")}

    def money(row: Mapping[str, Any], key: str) -> str:
        return "" if row.get(key) is None else amount(row[key] / scale)

    cells = [
        [
            row["method"],
            *(row.get(key, "") for key in keys),
            "" if row["status"] == "optimal" else row["status"],
            *(money(row, key) for key in (*invested, cost_key(row))),
            percent(row["gap"]),
            *(amount(row.get(key)) for key in ("retired_mw", "new_storage_mw", "new_storage_mwh", "failures", *APART)),
            money(row, "mean_cost"),
        ]
        for row in rows
    ]
    short = [key.rpartition(".")[2] for key in keys]
    cost = " ".join(filter(None, ["million" * (scale > 1), variants[0].case.spec.currency])) or "currency"
    columns = [(name, "") for name in ("method", *(short if len(set(short)) == len(short) else keys), "status")]
    columns += [(name, cost) for name in (*invested.values(), "total")]
    sizes = [("gap", ""), ("retired", "MW"), ("store", "MW"), ("store", "MWh"), ("failures", "samples")]
    apart = [("losing load", "samples"), ("lost", "MWh"), ("curtailing", "samples"), ("curtailed", "MWh")]
    header, units = zip(*columns, *sizes, *apart, ("operating", cost), strict=True)
    print_table(header, cells, len(keys) + 2, units)
    samples = next((row["samples"] for row in rows if "samples" in row), 0)
    worst, last = ("", "") if span == "a year" else (" in the worst year", " in the last")
    stressed = f"; failures{worst} and mean operating cost{last} of {samples:,} samples" * bool(samples)
    print(" ".join([f"\nInvestment by kind and total cost, {unit}{stressed}.", *regret_note(rows)]), end="\n\n")


def _print_regrets(lead: str, regrets: "pd.DataFrame", currency: str) -> None:
    from gepcli.cli.tables import print_table
    from gepcli.report.futures import regret_tables

    for table in regret_tables(regrets, currency):
        if table.rows:
            print(printable(lead + table.title), end="")
            print_table(table.header, table.rows, table.texts)
            print(flush=True)
