"""`gep schema`."""

import json
from typing import Annotated, Literal

import typer


def schema(
    of: Annotated[
        Literal["case", "summary"], typer.Argument(metavar="OF", help="Of a case, or of a result's summary.json.")
    ] = "case",
) -> None:
    """Print a JSON Schema."""
    print(schema_text(of), end="")


def schema_text(of: str) -> str:
    from gepcli.case.schema.json_schema import case_schema
    from gepcli.results.summary import summary_schema

    return json.dumps(case_schema() if of == "case" else summary_schema(), indent=2) + "\n"
