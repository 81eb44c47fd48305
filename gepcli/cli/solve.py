"""`gep solve`."""

from pathlib import Path
from typing import Annotated

import typer

from gepcli.cli.process import lost_output
from gepcli.cli.shared import (
    CaseArgument,
    FutureOption,
    MethodOption,
    NoReportOption,
    SchedulerOption,
    SetOption,
    default_folder,
    load,
    on_cluster,
    tell,
    warn,
)
from gepcli.exits import Exit, exit_of


def solve(
    case: CaseArgument,
    method: MethodOption = None,
    settings: SetOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The result folder. Default: results/NAME-METHOD.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print summary.json, and nothing else, on stdout.")] = False,
    write_model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the model, as FILE.mps or FILE.lp.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from where a run into DIR was stopped.")] = False,
    scheduler: SchedulerOption = None,
    no_report: NoReportOption = False,
    plan: Annotated[
        Path | None,
        typer.Option(metavar="RESULT_OR_CSV", help="Hold this plan's builds and retirements, and price it."),
    ] = None,
    future: FutureOption = None,
) -> None:
    """Plan a case, and write the result folder."""
    loaded = load(case, method, settings)

    from gepcli.cli.progress import showing_progress
    from gepcli.cli.tables import print_result
    from gepcli.methods.registry import expected_files, run
    from gepcli.report.saving import with_report
    from gepcli.results.files import as_json
    from gepcli.results.folder import checkpoint_for, claimed, holds_plan
    from gepcli.results.rescue import write_or_rescue

    if plan is not None:
        from gepcli.case.plan import with_plan_from

        loaded = with_plan_from(loaded, plan)
    if future is not None:
        from gepcli.uncertainty.futures import in_future

        loaded = in_future(loaded, future)
    folder = out or default_folder(
        f"{loaded.name}-{future}" if future else loaded.name, loaded.method + "-priced" * (plan is not None)
    )
    checkpoint, failure = checkpoint_for(folder, loaded), None
    with claimed(folder, expected_files(loaded.spec)):
        if resume:
            is_saved = checkpoint.load()
            tell(f"Going on from {checkpoint.path}" if is_saved else "No run was stopped here, so this one starts.")
        with on_cluster(scheduler), showing_progress() as control, control.catching_interrupts():
            control.checkpoint, control.is_reported = checkpoint, not no_report
            try:
                result = run(loaded, control, write_model)
            except (KeyboardInterrupt, MemoryError):
                checkpoint.save()
                raise
            if unfinished := control.stopped and exit_of(result.summary) in (Exit.EARLY_PLAN, Exit.NO_PLAN):
                checkpoint.save()
            keeps_earlier = result.objective is None and holds_plan(folder)
            try:
                if not keeps_earlier:
                    control.stage("writing the result")
                    write_or_rescue(result if no_report else with_report(result, warn), folder)
            except Exception as error:  # the plan is printed first
                failure = error
            if not (unfinished or failure):
                checkpoint.remove()
    if json:
        print(as_json(result.summary), end="")
    else:
        print_result(result)
        if lost := lost_output():
            warn(f"The plan could not be printed ({lost.strerror}).")
    warn(*result.summary["warnings"])
    for sentence in result.summary["diagnosis"]:
        tell(sentence)
    if failure:
        raise failure
    if unfinished and checkpoint.failure:
        tell(f"Warning: The state for --resume could not be saved ({checkpoint.failure}).")
    elif unfinished and checkpoint.parts:
        tell("To go on from here, run again with --resume.")
    tell(f"{folder} still holds the plan of an earlier run." if keeps_earlier else f"Wrote {folder}")
    raise typer.Exit(Exit.INTERRUPTED if control.interrupted.is_set() else exit_of(result.summary))
