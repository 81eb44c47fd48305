"""State a linear case of one period as a PyPSA network, and solve it there."""

import math

import pandas as pd
import pypsa

from tests.oracles.reference import Inputs


class Translation(Inputs):
    def __init__(self, case):
        super().__init__(case)
        assert len(self.periods) == 1 and case["storage_model"] == "continuous", "PyPSA has no direct equivalent"
        self.constant = 0.0  # the costs that PyPSA's objective leaves out, less those it adds
        n = self.network = pypsa.Network()
        n.set_snapshots(self.steps)
        n.snapshot_weightings["objective"] = n.snapshot_weightings["generators"] = self.hours
        n.snapshot_weightings["stores"] = float(self.step_hours)
        n.add("Carrier", "AC")
        n.add("Bus", self.buses, carrier="AC")
        self.add_demand()
        self.add_supply()
        self.add_storage()
        self.add_branches()
        if "co2" in case.get("limits", {}):
            limit = case["limits"]["co2"]
            n.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=limit)

    def timed(self, value):
        return pd.Series(self.series(value), index=self.network.snapshots)

    def sized(self, item, size="p_nom", per_mw=0.0):
        """PyPSA sizes the whole asset, so the annuity that it charges on what exists is taken back."""
        existing, upkeep = item.get("capacity", 0), item.get("fixed_om", 0) + per_mw
        if "build" not in item:
            self.constant += upkeep * existing
            return {size: existing}
        build = item["build"]
        self.constant -= self.annuity(build) * existing
        return {
            f"{size}_extendable": True,
            f"{size}_min": existing + build.get("min", 0),
            f"{size}_max": existing + min(build.get(key, math.inf) for key in ("max", "max_per_year")),
            "capital_cost": self.annuity(build) + upkeep,
        }

    def add_source(self, name, bus, low, high, cost, **fields):
        series = {"p_min_pu": self.timed(low), "p_max_pu": self.timed(high), "marginal_cost": self.timed(cost)}
        self.network.add("Generator", name, bus=bus, **series, **{"carrier": "AC", **fields})

    def add_demand(self):
        for bus, demand in self.demand.items():
            self.network.add("Load", f"demand at {bus}", bus=bus, p_set=self.timed(demand))
            if "lost_load_cost" in self.case:
                self.add_source(f"lost at {bus}", bus, 0, demand.clip(0), self.case["lost_load_cost"], p_nom=1)

    def add_supply(self):
        for name, item in self.section("generators").items():
            self.network.add("Carrier", name, co2_emissions=self.emission_rate(item))
            ramp = item.get("ramp", math.nan) * self.step_hours
            fields = {"carrier": name, "ramp_limit_up": ramp, "ramp_limit_down": ramp, **self.sized(item)}
            low, high = item.get("min_output", 0), item.get("availability", 1)
            self.add_source(name, self.bus(item), low, high, self.running_cost(item), **fields)
        for name, item in self.section("renewables").items():
            # Curtailment is paid on all that is available, and refunded on what is used.
            available, penalty = self.series(item["availability"]), item.get("curtailment_cost", 0)
            size = self.sized(item, per_mw=penalty * available @ self.hours)
            low = 0 if item.get("curtailable", True) else available
            self.add_source(name, self.bus(item), low, available, -penalty, **size)
        for name, item in self.section("markets").items():
            self.add_source(name, self.bus(item), -item["max_export"], item["max_import"], item["price"], p_nom=1)

    def add_storage(self):
        for name, item in self.section("storage").items():
            self.network.add(
                "StorageUnit",
                name,
                bus=self.bus(item),
                carrier="AC",
                max_hours=item["duration"],
                efficiency_store=item.get("charge_efficiency", 1),
                efficiency_dispatch=item.get("discharge_efficiency", 1),
                standing_loss=item.get("self_discharge", 0),
                marginal_cost=item.get("discharge_cost", 0),
                cyclic_state_of_charge=True,
                **self.sized(item),
            )

    def add_branches(self):
        for name, item in self.section("lines").items():
            ends = {"bus0": item["from"], "bus1": item["to"]}
            self.network.add("Line", name, carrier="AC", x=item["reactance"], **ends, **self.sized(item, "s_nom"))
        for name, item in self.section("links").items():
            fields = {"carrier": "AC", "efficiency": item.get("efficiency", 1), **self.sized(item)}
            self.network.add("Link", name, bus0=item["from"], bus1=item["to"], **fields)
            if item.get("reversible"):
                fields["capital_cost"] = 0
                self.network.add("Link", f"{name} back", bus0=item["to"], bus1=item["from"], **fields)

    def size_both_directions_alike(self, network, _snapshots):
        for name, item in self.section("links").items():
            if item.get("reversible") and "build" in item:
                size = network.model["Link-p_nom"]
                forth, back = (size.sel(name=label, drop=True) for label in (name, f"{name} back"))
                network.model.add_constraints(forth - back == 0, name=f"{name} has one size")


def solve_with_pypsa(case):
    """Return the least cost, and the prices with steps as rows and buses as columns."""
    translation = Translation(case)
    network = translation.network
    _, condition = network.optimize(
        extra_functionality=translation.size_both_directions_alike,
        include_objective_constant=False,
        io_api="direct",
        output_flag=False,
    )
    assert condition == "optimal", condition
    return network.objective + translation.constant, network.buses_t.marginal_price
