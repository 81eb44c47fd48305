"""The keys of summary.json and the arrays of solution.nc, from the descriptions that the files carry."""

from pydantic import BaseModel

from docs.writers.markdown import table
from gepcli.case.schema.values import NO_UNIT
from gepcli.results.summary import Metrics, Summary
from gepcli.results.variables import VARIABLES


def reference() -> str:
    return f"""# Result reference

<!-- Written by docs/generate.py from gepcli/results. Edit those, then run `make generated`. -->

## summary.json

{summary_keys()}

Methods add metrics of their own. [`summary.schema.json`](../schemas/summary.schema.json) is the schema.

## solution.nc

```python
import xarray as xr

solution = xr.open_dataset("plan/solution.nc")
mwh = (solution.generator_output * solution.weight * solution.step_hours).sum(["period", "step"])
```

Each array carries `units` and `description`, as do those that a method adds. One that changes in time has the
dimensions `period` and `step`, and then its kind of asset, or `bus`. Those for what the case lacks are absent.
The interval methods add the dispatches that prove their promise, as `scenario_charge` and so on. Those bear no cost, so
they show that operation is possible, and not how best to operate.

{arrays()}
"""


def summary_keys() -> str:
    return table(["Key", "Meaning", "Unit"], [*_rows(Summary, ""), *_rows(Metrics, "metrics.")])


def _rows(model: type[BaseModel], prefix: str) -> list[list[str]]:
    return [
        [f"`{prefix}{name}`", field.description, "" if (unit := field.json_schema_extra["unit"]) == NO_UNIT else unit]
        for name, field in model.model_fields.items()
    ]


def arrays() -> str:
    return table(["Array", "Meaning", "Unit"], ([f"`{name}`", text, unit] for name, (unit, text) in VARIABLES.items()))
