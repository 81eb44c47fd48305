"""`gep adequacy` and `gep credits`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gepcli.cli.shared import FutureOption, SetOption, printable, warn
from gepcli.errors import GepError

if TYPE_CHECKING:
    from gepcli.case.case import Case
    from gepcli.results.result import Result

_HEADINGS = {"lole_hours": "LOLE, h", "lole_days": "LOLE, days", "eens_mwh": "EENS, MWh"}
SourceArgument = Annotated[
    Path, typer.Argument(metavar="CASE_OR_RESULT", help="A case's YAML file or a result folder.", show_default=False)
]


def adequacy(
    source: SourceArgument,
    year: Annotated[int | None, typer.Option(help="One year of a horizon. Default: all that are modelled.")] = None,
    samples: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Also simulate N years in order, with repair times.")
    ] = None,
    settings: SetOption = None,
    json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    future: FutureOption = None,
    by_zone: Annotated[
        bool, typer.Option("--by-zone", help="Simulate each zone, with its ties. --samples defaults to 1,000.")
    ] = False,
) -> None:
    """Work out the loss-of-load expectation of a case or a finished plan."""
    from gepcli.cli.progress import showing_progress
    from gepcli.results.files import as_json
    from gepcli.studies import adequacy as study

    subject = _subject(source, settings, future)
    with showing_progress() as control:
        report = (study.by_zone if by_zone else study.adequacy)(subject, control, year=year, samples=samples or 0)
    if json:
        print(as_json(report), end="")
    else:
        (_print_zones if by_zone else _print)(report)
    warn(*report["warnings"])


def credits(
    source: SourceArgument,
    technologies: Annotated[
        list[str] | None,
        typer.Option("--technology", metavar="NAME", help="May be repeated. Default: those of renewables and stores."),
    ] = None,
    up_to: Annotated[float | None, typer.Option(metavar="MW", help="Where the curves end. Default: the peak.")] = None,
    lole: Annotated[
        float | None, typer.Option(metavar="HOURS", help="The LOLE to hold. Default: the case's limits, or else 2.4.")
    ] = None,
    year: Annotated[int | None, typer.Option(help="One year of a horizon. Default: the last that is modelled.")] = None,
    settings: SetOption = None,
    future: FutureOption = None,
) -> None:
    """Measure capacity-credit (ELCC) curves, and print them as YAML for a case."""
    from gepcli.case.reading.strict_yaml import dump
    from gepcli.cli.progress import showing_progress
    from gepcli.studies.adequacy import credit_curves

    for option, value in (("--up-to", up_to), ("--lole", lole)):
        if value is not None and not 0 < value < 1e9:
            raise GepError(f"{option} is {value:g}, but must be a number above 0 and below 1e9.")
    subject = _subject(source, settings, future)
    with showing_progress() as control:
        report = credit_curves(subject, technologies or [], control, most=up_to, lole_hours=lole, year=year)
    held = " and ".join(f"{key} {limit:g}" for key, limit in report["limits"].items())
    when = f" of {report['year']}" if report["year"] else ""
    print(f"# [MW, share]: each technology beside the rest of the fleet{when}, at {held}")
    print(dump({"capacity_credits": report["capacity_credits"]}), end="")
    warn(*report["warnings"])


def _subject(source: Path, settings: list[str] | None, future: str | None) -> "Case | Result":
    from gepcli import api
    from gepcli.case.case import load_case
    from gepcli.case.compose import parse_settings
    from gepcli.results.futures import of_future

    if source.is_dir() and settings:
        raise GepError("--set changes a case, and a result keeps the case that it was planned for. Leave it out.")
    # No method runs, so what a method would refuse is no fault here.
    subject = api.read(source) if source.is_dir() else load_case(source, parse_settings(settings or []), lambda _: ())
    return of_future(subject, future)


def _print(report: dict[str, Any]) -> None:
    from gepcli.cli.tables import print_table
    from gepcli.report.words import amount

    def figures(row: dict[str, Any]) -> list[str]:
        return [_figure(row.get(key)) for key in _HEADINGS]

    def by(key: str, rows: list[dict[str, Any]]) -> None:
        cells = [(str(row[key]), amount(row["peak_mw"]), *figures(row)) for row in rows]
        print_table((key.capitalize(), "peak, MW", *_HEADINGS.values()), cells)

    when = f" in {report['year']}" if report["year"] else ""
    print(printable(f"{report['name']}{when}{', its worst year' if len(report['years']) > 1 else ''}"))
    rows = [("exact" if report["exact"] else "estimate", *figures(report))]
    if report["without_storage"]:
        rows.append(("without storage", *figures(report["without_storage"])))
    if simulated := report["monte_carlo"]:
        rows.append((f"Monte Carlo, {simulated['samples']:,} years", *figures(simulated)))
        if simulated["lole_hours_interval"]:
            ends = (" to ".join(map(_figure, simulated.get(f"{key}_interval", ()))) for key in _HEADINGS)
            rows.append(("  with 95 % confidence", *ends))
    print_table(("A year", *_HEADINGS.values()), rows)
    by("month", [row for row in report["months"] if row["year"] == report["year"]])
    if len(report["years"]) > 1:
        by("year", report["years"])


def _print_zones(report: dict[str, Any]) -> None:
    from gepcli.cli.tables import print_table
    from gepcli.report.words import amount

    def cells(row: dict[str, Any]) -> list[str]:
        own = ["any zone" if row["zone"] is None else printable(row["zone"]), amount(row["peak_mw"])]
        for key in ("lole_hours", "eens_mwh"):
            own += [_figure(row[key]), " to ".join(map(_figure, row[f"{key}_interval"] or ()))]
        return own

    print(printable(f"{report['name']}: Monte Carlo of {report['samples']:,} years, with 95 % confidence intervals"))
    for year in dict.fromkeys(row["year"] for row in report["zones"]):
        headings = (f"Zone in {year}" if year else "Zone", "peak, MW", "LOLE, h", "interval", "EENS, MWh", "interval")
        print_table(headings, [cells(row) for row in report["zones"] if row["year"] == year])


def _figure(value: float | None) -> str:
    """A small risk is not rounded to none."""
    return "" if value is None else f"{value:,.0f}" if value >= 999.5 else f"{value:.4g}"
