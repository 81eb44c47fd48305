"""`gep stress`."""

from contextlib import suppress
from functools import partial
from typing import Annotated, Any

import typer

from gepcli.cli.shared import (
    SAMPLES,
    FutureOption,
    NoReportOption,
    ResultArgument,
    SchedulerOption,
    on_cluster,
    printable,
    tell,
    warn,
)
from gepcli.drafts import replace_file
from gepcli.errors import GepError, ResultError


def stress(
    result: ResultArgument,
    samples: Annotated[int | None, typer.Option(min=1, metavar="N", help=f"Default: {SAMPLES}.")] = None,
    real_days: Annotated[
        bool, typer.Option("--real-days", help="Dispatch each real period of the series once, instead of samples.")
    ] = False,
    enforce_limits: Annotated[
        bool, typer.Option("--enforce-limits", help="Hold the yearly limits, with each sample's year as one dispatch.")
    ] = False,
    rolling: Annotated[
        bool,
        typer.Option("--rolling", help="Run the real periods day by day on the case's forecasts, without foresight."),
    ] = False,
    year: Annotated[int | None, typer.Option(help="The year of a horizon to judge. Default: each.")] = None,
    scheduler: SchedulerOption = None,
    json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    no_report: NoReportOption = False,
    future: FutureOption = None,
) -> None:
    """Dispatch a finished plan on fresh samples; for a cvar plan, on fresh price paths."""
    from gepcli import api
    from gepcli.cli.progress import showing_progress
    from gepcli.report.saving import save_study
    from gepcli.report.studies.stress import stress_page, tried_in
    from gepcli.results.files import as_json
    from gepcli.results.folder import STRESS_FIGURES, STRESS_FILE
    from gepcli.results.futures import one_future
    from gepcli.studies import stress as study

    if (real_days := real_days or rolling) and samples is not None:
        raise GepError(f"--{'rolling' if rolling else 'real-days'} draws no samples. Give it or --samples.")
    finished = one_future(api.read(result), future)
    with on_cluster(scheduler), showing_progress() as control, control.catching_interrupts():
        report = study.judged(
            finished, None if real_days else samples or SAMPLES, control, year, limited=enforce_limits, rolling=rolling
        )
    if json:
        print(as_json(report), end="")
    else:
        _print(report, f"{tried_in(report)}s", finished.summary["currency"])
    warn(*report["warnings"])
    # With --no-report, the page of an earlier test still holds for this plan.
    if not no_report and save_study(partial(stress_page, finished, report), result / STRESS_FILE, warn):
        with suppress(ResultError):  # only `gep report` needs it
            figures = as_json({"future": future, "report": report})
            replace_file(result / STRESS_FIGURES, lambda draft: draft.write_text(figures, encoding="utf-8"))
        tell(f"Wrote {result / STRESS_FILE}")


def _print(report: dict[str, Any], tried: str, currency: str) -> None:
    from gepcli.cli.tables import print_table
    from gepcli.report.studies.stress import by_year, means, risks, ways_to_fail
    from gepcli.report.words import amount, percent

    share = percent(report["failure_share"])
    if report["failure_interval"]:
        share += f"; with 95 % confidence, {' to '.join(map(percent, report['failure_interval']))}"
    failures = f"{report['failures']:,} of {report['samples']:,} {tried} fail ({share}){ways_to_fail(report)}"
    when = f" in {report['year']}" if report["year"] else ""
    print(printable(f"{report['name']} by {report['method']}{when}: {failures}"))
    if "target_missed_share" in report:
        missed = f"{len(report['target_missed_periods']):,} real periods ({percent(report['target_missed_share'])})"
        print(f"The utilisation target is missed in {missed}.")
    if "years" in report:
        print_table(*by_year(report, currency))
        print(f"\nIn {report['year']}:")
    if "risk" in report:
        header = f"All years, {currency}".removesuffix(", "), "planning samples", "fresh samples"
        print_table(header, risks(report["risk"]))
    if report["mean_cost"] is not None:
        costs = {"mean_cost": "mean", "cost_deviation": "standard deviation", "cost_p05": "5 % cost less"}
        rows = [(label, amount(report[key])) for key, label in (costs | {"cost_p95": "5 % cost more"}).items()]
        print_table(("Operating cost without failure", f"{currency} a year".strip()), rows)
    print_table((f"Mean of all {tried}", "a year"), means(report))
    if report["limits"]:
        rows_ = [
            (name, percent(use["broken_share"]), amount(use["mean_excess"])) for name, use in report["limits"].items()
        ]
        print_table(
            (f"Limit, {'not ' * (not report['limits_enforced'])}enforced", "years that break it", "mean excess"), rows_
        )
