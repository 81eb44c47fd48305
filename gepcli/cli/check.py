"""`gep check`."""

from gepcli.cli.shared import CaseArgument, MethodOption, SetOption, load, printable, tell


def check(case: CaseArgument, method: MethodOption = None, settings: SetOption = None) -> None:
    """Report every fault in a case, without solving it."""
    loaded = load(case, method, settings)

    from gepcli.methods.registry import check_solvable
    from gepcli.system.slips import slips
    from gepcli.system.surprises import doubts, risks

    spec, calendar = loaded.spec, loaded.calendar
    check_solvable(loaded)
    for warning in (*doubts(loaded), *risks(loaded), *slips(loaded)):
        tell(f"Warning: {warning}")
    assets = [asset for _, _, asset in spec.assets()]
    facts = {
        "method": loaded.method,
        "buses": len(spec.buses),
        "assets": len(assets),
        "candidates": sum(asset.build is not None for asset in assets),
        "periods": len(calendar.weights),
        "steps in each": calendar.period_steps,
        "hours a year": f"{calendar.hours.sum():,.6g}",
    }
    if calendar.start is not None:
        facts["from"] = calendar.start.isoformat(" ", "minutes")
    print(printable(f"{case} is valid ({', '.join(f'{name}: {value}' for name, value in facts.items())})."))
