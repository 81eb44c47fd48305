"""The keys of summary.json and the arrays of solution.nc, from the descriptions that the files carry."""

from pydantic import BaseModel

from docs.writers.markdown import table
from gepcli.case.schema.values import NO_UNIT
from gepcli.results.summary import Metrics, Summary
from gepcli.results.variables import VARIABLES


def summary_keys() -> str:
    return table(["Key", "Meaning", "Unit"], [*_rows(Summary, ""), *_rows(Metrics, "metrics.")])


def _rows(model: type[BaseModel], prefix: str) -> list[list[str]]:
    return [
        [f"`{prefix}{name}`", field.description, "" if (unit := field.json_schema_extra["unit"]) == NO_UNIT else unit]
        for name, field in model.model_fields.items()
    ]


def arrays() -> str:
    return table(["Array", "Meaning", "Unit"], ([f"`{name}`", text, unit] for name, (unit, text) in VARIABLES.items()))
