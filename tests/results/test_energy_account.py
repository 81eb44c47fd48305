"""No store gives more in a year than it takes in or is given, and a reservoir's water counts as generation."""

import pytest

from gepcli.errors import SolverError
from gepcli.methods.registry import planned_scenarios
from gepcli.results.check import check_arrays, check_energy
from tests.support import built, near


@pytest.mark.parametrize("keys", [{}, {"soc_initial": 0.5}, {"seasonal": True}])
def test_a_store_that_starts_each_period_refilled_is_rejected(solve, keys):
    case = {"loads": {"town": {"demand": [10, 10]}}, "generators": {"gas": {"capacity": 10, "marginal_cost": 1}}}
    result = solve(case | {"storage": {"battery": {"capacity": 10, "energy": 40} | keys}})
    system, arrays = planned_scenarios(result._case).system, result.solution.copy(deep=True)
    check_energy(system, arrays, cyclic=True)
    arrays["generator_output"][:], arrays["charge"][:], arrays["discharge"][:] = 0, 0, 10
    arrays["level"][:] = [[[30], [20]]]
    if not keys.get("seasonal"):
        check_arrays(system, arrays, discrete=True)  # each step, taken alone, is sound
    with pytest.raises(SolverError, match="87600 MWh a year more than it takes in"):
        check_energy(system, arrays, cyclic=True)


@pytest.mark.parametrize("limits", [{"fuel_share": {"gas": 0.25}}, {"co2_intensity": 0.1}])
@pytest.mark.parametrize(("inflow", "wind"), [(80, 0), (70, 10)])
def test_the_inflow_that_a_reservoir_keeps_is_generation(solve, limits, inflow, wind):
    result = solve(
        {
            "loads": {"town": {"demand": [100, 100]}},
            "fuels": {"gas": {"price": 4}},
            "generators": {"cc": {"capacity": 100, "fuel": "gas", "heat_rate": 7, "emission_rate": 0.4}},
            "renewables": {"wind": {"availability": 0.5, "build": {"annual_cost": 200_000}}},
            "storage": {"dam": {"capacity": 100, "energy": 1000, "inflow": inflow, "charge_rating": 0}},
            "limits": limits,
        }
    )
    assert built(result) == near({"wind": wind})
    assert result.objective == near(200_000 * wind + (100 - inflow - wind / 2) * 8760 * 28)
    assert result.summary["metrics"]["generation_mwh"] == near(876_000)
