"""What is exported of a case or a result, and the keys that a network has no place for."""

from collections.abc import Iterator
from dataclasses import replace

from gepcli.case.case import Case
from gepcli.case.schema.case import KINDS, Spec
from gepcli.case.schema.policies import OF_OPERATION
from gepcli.case.schema.walk import given_keys
from gepcli.case.support import ALL, feature_of
from gepcli.case.tree import dotted
from gepcli.errors import ResultError
from gepcli.exporters.pypsa import Export
from gepcli.exporters.pypsa_files import NetworkTables
from gepcli.results.futures import SIZES
from gepcli.results.result import Result
from gepcli.system.system import System
from gepcli.system.years import over_horizon
from gepcli.uncertainty.reduce import planned_system

_CARRIED = {
    "": "method discount_rate inflation buses merge_buses profiles storage_model link_model commitment_model "
    "horizon time loads generators renewables storage lines links markets fuels lost_load_cost carbon_price "
    "electricity_price limits policies",
    "asset": "bus from to capacity unit_size fixed_om dependable commissioned retired build availability "
    "marginal_cost min_dispatch",
    "build": "min max max_per_year earliest latest lifetime annual_cost capex discount_rate investment_credit "
    "lead_years annual_energy_cost energy_capex",
    "loads": "bus demand peak energy",
    "generators": "fuel heat_rate emission_rate min_output ramp ramp_up ramp_down regulation_premium",
    "renewables": "curtailable curtailment_cost",
    "storage": "energy duration energy_unit_size charge_efficiency discharge_efficiency self_discharge soc_min soc_max "
    "charge_cost discharge_cost loss_cost fixed_energy_om",
    "lines": "reactance unlimited",
    "links": "efficiency reversible",
    "limits": "co2 co2_intensity fuel_share fuel_use",
    "policies": "measure of in weights min max min_share max_share first last",
}
"""An allow-list, so that a key which is added later is named until it is carried."""
_WHOLE = ("horizon", "time", "markets", "fuels")
_ON_THE_FLEET = ("build", "retire", "limits", "policies", "capacity_credits", "dependable_hours", "monthly")


def exported(subject: Case | Result) -> tuple[NetworkTables, list[str]]:
    """The network, and what can make its optimum differ."""
    case, dispatch = (subject, None) if isinstance(subject, Case) else (subject._case, subject.solution)
    if isinstance(subject, Result):
        if subject.objective is None or case.method in ("monthly-lp", "cvar"):
            raise ResultError("The result has no plan with one dispatch for each year. Export its case.yaml.")
        case = replace(case, plan=subject.plan.fillna(dict.fromkeys(SIZES, 0.0)).assign(future=""))
    system = over_horizon(case, planned_system(case))
    if dispatch is not None and dispatch.sizes["period"] != len(system.periods):
        raise ResultError(
            "The result's dispatch is of samples, or of other periods than its case has. "
            "Price its plan with gep solve --plan --method deterministic, and export that."
        )
    export = Export(case, system, dispatch)
    network = export.network()
    left_out = list(dict.fromkeys(_left_out(case.spec, is_plan=dispatch is not None)))
    told = [f"Left out: {', '.join(left_out)}."] * bool(left_out) + export.differences
    if dispatch is None and case.method != "deterministic":
        told.append(f"The network is the case as written, as deterministic plans it, and not as {case.method} does.")
    if dispatch is None and case.spec.storage and _may_have_surplus(case.spec, system):
        told.append("In PyPSA a store may charge and discharge at once, which can pay in this case.")
    return network, list(dict.fromkeys(told))


def _left_out(spec: Spec, *, is_plan: bool) -> Iterator[str]:
    for path, key in given_keys(spec):
        *above, last = parts = key.split(".")
        homes = ["asset", *above] if above and above[-1] in KINDS else above[-1:] or [""]
        is_carried = parts[0] in _WHOLE or any(last in _CARRIED.get(home, "").split() for home in homes)
        if last in ("min_capacity_factor", "max_capacity_factor"):
            is_carried = is_plan or (spec.horizon is None and spec.generators[str(path[1])].build is None)
        elif last == "energy_unit_size":
            is_carried = is_plan or not spec.storage[str(path[1])].duration
        elif last == "max_energy":
            is_carried = spec.horizon is None
        elif key == "policies.measure":
            is_carried = spec.policies[str(path[1])].measure in OF_OPERATION
        is_settled = is_plan and any(part in _ON_THE_FLEET for part in parts) and "production_credit" not in parts
        is_below_another = len(parts) > 2 and parts[-2] != "build"
        if not (is_carried or is_settled or is_below_another or feature_of(key).descriptive == ALL):
            yield dotted(path)


def _may_have_surplus(spec: Spec, system: System) -> bool:
    """Whether energy can be a burden."""
    rates = (
        system.generators["marginal_cost"],
        system.generators["fuel_cost"],
        system.markets["price"],
        system.loads["demand"],
    )
    is_paid_for = any((values < 0).any() for values in rates)
    forced = any(unit.min_output or unit.min_dispatch or unit.min_capacity_factor for unit in spec.generators.values())
    unwanted = any(
        not farm.curtailable or farm.curtailment_cost > 0 or farm.marginal_cost for farm in spec.renewables.values()
    )
    return is_paid_for or forced or unwanted or any(policy.has_floor for policy in spec.policies.values())
