"""`gep report`."""

from functools import partial

from gepcli.cli.shared import ResultArgument, tell


def report(result: ResultArgument) -> None:
    """Redraw the page of a result."""
    from gepcli.report.result import result_page
    from gepcli.report.saving import save
    from gepcli.results.folder import REPORT_FILE
    from gepcli.results.result import read_result

    save(partial(result_page, read_result(result)), result / REPORT_FILE)
    tell(f"Wrote {result / REPORT_FILE}")
