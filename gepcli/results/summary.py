"""The keys of `summary.json`."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from gepcli.case.schema.json_schema import json_schema
from gepcli.case.schema.values import key

FORMAT = 1
CREDIT = "capacity_credit"
"""With a dot and a technology, it names a metric."""


class Open(BaseModel):
    """Later versions of one format may add keys."""

    model_config = ConfigDict(extra="allow", allow_inf_nan=False, defer_build=True)


class Metrics(Open):
    """Totals of the costed dispatch, for the year or the whole horizon. All are null where there is no plan."""

    co2: float | None = key(None, "CO2 emitted.", "t")
    demand_mwh: float | None = key(None, "Demand, served or not.", "MWh")
    generation_mwh: float | None = key(
        None, "Output of generators and renewables, and inflow that is not spilled.", "MWh"
    )
    lost_load_mwh: float | None = key(None, "Demand not served.", "MWh")
    curtailment_mwh: float | None = key(None, "Renewable energy that was available and not used.", "MWh")
    levelised_cost: float | None = key(None, "Discounted cost over discounted demand.", "currency/MWh")
    simultaneous_storage_mwh: float | None = key(
        None, "The smaller of each store's charge and discharge, summed over the steps.", "MWh"
    )


class Summary(Open):
    """How a run ended, and its main figures."""

    format: int = key(..., "The version of the result format.")
    name: str = key(..., "The name of the case.")
    method: str = key(..., "The method that it was planned by.")
    status: Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution"] = key(
        ..., "`optimal` is proven within the gap asked for. `feasible` is a valid plan that is not. The rest have none."
    )
    objective: float | None = key(..., "The plan's net cost: for one year, or discounted over the horizon.", "currency")
    bound: float | None = key(..., "No plan costs less than this. Null unless proven.", "currency")
    gap: float | None = key(..., "(objective - bound) / |objective|. Null unless proven.", "share")
    currency: str = key(..., "The case's label for costs.")
    seconds: float = key(..., "How long the method ran.", "s")
    warnings: list[str] = key(..., "What a reader of the plan should know.")
    diagnosis: list[str] = key(..., "Why there is no plan. Empty if there is one.")
    metrics: Metrics = key(..., "Yearly figures, and the method's own.")
    details: dict[str, Any] = key(..., "How the method worked: its algorithm, storage model, prices and the like.")
    versions: dict[str, str] = key(..., "The versions of gep, Python and the libraries that decide the answer.")
    input_hash: str = key(..., "SHA-256 of the case's keys and numbers, however they were written.")
    files: list[str] = key([], "The files of the folder that gep wrote, and may replace.")


def summary_schema() -> dict[str, Any]:
    return json_schema(Summary, "gep result summary")
