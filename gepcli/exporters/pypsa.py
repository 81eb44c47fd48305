"""A case, or a finished plan, as a PyPSA network whose optimum is the same."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.case import Case
from gepcli.case.schema.policies import OF_OPERATION
from gepcli.case.selection import selected
from gepcli.exporters.pypsa_files import NetworkTables
from gepcli.model.costs import FIXED_TERMS, annuities, fuel_cost
from gepcli.model.generators import output_limits
from gepcli.model.policies import applies_in, bounds_of
from gepcli.results.tables import cost_table
from gepcli.system.system import System, names
from gepcli.system.vintages import vintages

Attributes = dict[str, Any]
_RAMPS = {"ramp_up": "ramp_limit_up", "ramp_down": "ramp_limit_down"}


@dataclass(frozen=True)
class Part:
    """One component of an asset: what exists of it, or one year's new capacity."""

    label: str
    size: Attributes
    """By PyPSA's attribute, with `@` in the place of the nominal one."""
    share: Any = 1.0
    """By period: what serves of its nominal capacity."""

    def keys(self, nominal: str) -> Attributes:
        return {key.replace("@", nominal): own for key, own in self.size.items()}


class Export:
    """Modelled years are investment periods. So are the periods of one year, where something runs from step to step."""

    def __init__(self, case: Case, system: System, dispatch: xr.Dataset | None = None) -> None:
        """`dispatch` is that of a finished plan, which the system then holds."""
        self.spec, self.system, self.dispatch = case.spec, system, dispatch
        self.by_period, self.differences = system.by_period, list[str]()
        self.shape = len(system.periods), len(system.steps)
        generators = system.generators
        has_ramps = any(generators[key].notnull().any() for key in _RAMPS)
        is_linked = bool(system.storage.sizes["storage"] or has_ramps or "committed" in generators)
        self.is_cut = is_linked and not len(system.years) and len(system.periods) > 1
        if is_linked and len(system.periods) > len(system.years) > 0:
            self.differences.append("Within a year, stores, ramps and commitment run on from one period into the next.")
        labels = system.years.to_numpy() if len(system.years) else 1 + np.arange(len(system.periods) * self.is_cut)
        weights: Attributes = {
            "objective": self.series(system.hours),
            "stores": system.step_hours,
            "generators": self.series(system.hours),
        }
        steps = np.arange(np.prod(self.shape))
        times = (
            {"period": labels.repeat(len(steps) // len(labels)), "timestep": steps % (len(steps) // len(labels))}
            if len(labels)
            else {"snapshot": steps}
        )
        worth = system.worth.values if len(system.years) else 1 / max(1, len(labels))
        if self.is_cut:  # each counts a share of the capital costs, and its snapshots the more
            weights["objective"] = weights["objective"] / worth
        periods = (
            pd.DataFrame({"objective": worth, "years": 1.0}, pd.Index(labels, name="period")) if len(labels) else None
        )
        self.tables = NetworkTables(case.name, pd.DataFrame(times | weights), periods)
        self.constant = float((system.assets["fixed_om"] * system.assets["existing"] * system.worth).sum())
        self.constant += float(
            (system.storage["fixed_energy_om"] * system.storage["existing_energy"] * system.worth).sum()
        )
        if dispatch is not None:
            costs = cost_table(system, dispatch)
            self.constant = float(costs["cost"][costs["term"].isin(FIXED_TERMS)].sum())

    def series(self, values: Any) -> np.ndarray:
        """By snapshot."""
        values = self.system.in_periods(xr.DataArray(values))
        return np.ravel(values.variable.set_dims(dict(zip(("period", "step"), self.shape, strict=True))).values).astype(
            float
        )

    def network(self) -> NetworkTables:
        system, add = self.system, self.tables.add
        for bus in system.buses:
            add("buses", bus)
        for name in names(system.loads, "load"):
            load = system.loads.sel(load=name)
            add("loads", name, bus=load["at"].item(), p_set=self.series(load["demand"]))
        for family, method in (
            ("generator", self._generator),
            ("renewable", self._renewable),
            ("storage", self._store),
            ("line", self._line),
            ("link", self._link),
        ):
            for name in names(system.assets, "asset", system.assets["kind"] == family):
                add("carriers", name)
                method(name)
        self._trade()
        self._limits()
        revenue = (
            system.in_periods(system.yearly(self.spec.electricity_price)) * system.paid_hours * system.loads["demand"]
        )
        if constant := self.constant - float(revenue.sum()):
            fixed = {"p_nom_extendable": True, "p_nom_min": 1.0, "p_nom_max": 1.0, "p_max_pu": 0.0}
            add(
                "generators",
                "constant costs",
                bus=system.buses[0],
                capital_cost=constant / float(system.worth.sum()),
                **fixed,
            )
        return self.tables

    def _parts(self, name: str, *, energy: bool = False) -> Iterator[Part]:
        """With `energy`, of a store's MWh. Each part's costs go into its `capital_cost`, or into the constant."""
        system = self.system
        asset = system.assets.sel(asset=name)
        store = system.storage.sel(storage=name) if asset["kind"] == "storage" else None
        own, suffix = (store, "_energy") if energy and store is not None else (asset, "")
        serving = own[f"most{suffix}" if self.dispatch is not None else f"existing{suffix}"]
        if (largest := float(serving.max())) > 0:
            yield Part(name, {"@": largest}, serving / largest)
        if self.dispatch is not None or not asset["candidate"]:
            return
        paid = [
            cost.whole_rate.sel({dim: name}) if store is not None or dim == "asset" else 0.0
            for cost, dim in zip(annuities(system), ("asset", "storage"), strict=True)
        ]
        upkeep = asset["fixed_om"], 0.0 if store is None else store["fixed_energy_om"]
        shares = (0.0, 1.0) if energy else (1.0, 0.0 if store is None else float(store["duration"]))
        unit = float(own["energy_unit_size" if energy else "unit_size"])
        for year in system.years.tolist() or [None]:
            at = {"year": year} if year else {}
            most = own[f"buildable{suffix}"].sel(at) if year else own[f"most{suffix}"] - own[f"existing{suffix}"]
            serves = vintages(system, asset["lifetime"]).sel(vintage=year) if year else xr.DataArray(1.0)
            cost = sum(
                share
                * (
                    float(xr.DataArray(first).sel(at if "year" in xr.DataArray(first).dims else {}))
                    + float((each * serves * system.worth).sum())
                )
                for share, first, each in zip(shares, paid, upkeep, strict=True)
            )
            if most > 0 and serves.any():
                size = {
                    "@_extendable": True,
                    "@_max": float(most),
                    "@_mod": unit,
                    "capital_cost": cost / float((serves * system.worth).sum()),
                }
                dates = (
                    {"build_year": year, "lifetime": float(system.years[serves.values > 0][-1] - year + 1)}
                    if year
                    else {"@_min": float(own[f"least_new{suffix}"])}
                )
                yield Part(f"{name} {year or 'new'}", size | dates)

    def _set(self, quantity: str, name: str) -> np.ndarray | None:
        if self.dispatch is None or quantity not in self.dispatch:
            return None
        values = self.dispatch[quantity]
        return self.series(values.sel({values.dims[-1]: name}, drop=True))

    def _generator(self, name: str) -> None:
        system = self.system
        unit = self.by_period.generators.sel(generator=name)
        low, high = (share.sel(generator=name) for share in output_limits(self.by_period))
        cost = unit["marginal_cost"] + system.in_periods(fuel_cost(system).sel(generator=name))
        cost = cost + system.in_periods(system.yearly(self.spec.carbon_price)) * unit["emission_rate"]
        ramps = {limit: float(unit[key]) * system.step_hours for key, limit in _RAMPS.items()}
        for part in self._parts(name):
            keys = {"p_min_pu": low, "p_max_pu": high}
            more: Attributes = {limit: ramp for limit, ramp in ramps.items() if ramp < 1}
            for side in ("min", "max") if "@" in part.size and not len(system.years) and self.dispatch is None else ():
                if unit[f"{side}_capacity_factor"].notnull():
                    more[f"e_sum_{side}"] = float(unit[f"{side}_capacity_factor"]) * system.year_hours * part.size["@"]
            shares = {key: self.series(own) * self.series(part.share) for key, own in keys.items()}
            attributes = part.keys("p_nom") | shares | more | {"p_set": self._set("generator_output", name)}
            self.tables.add(
                "generators",
                part.label,
                bus=unit["at"].item(),
                carrier=name,
                marginal_cost=self.series(cost),
                **attributes,
            )

    def _renewable(self, name: str) -> None:
        """A cost of curtailment is one on all that is available, less the same on what is used."""
        system, farm = self.system, self.by_period.renewables.sel(renewable=name)
        waste = farm["curtailment_cost"] * farm["availability"] * system.paid_hours
        for part in self._parts(name):
            high, keys = self.series(farm["availability"]) * self.series(part.share), part.keys("p_nom")
            if "@" in part.size:
                self.constant += float(self.series(waste) @ self.series(part.share)) * part.size["@"]
            else:
                years = system.peaks["year"] - keys["build_year"] if len(system.years) else xr.DataArray(0)
                serves = (years >= 0) & (years < keys.get("lifetime", 1))
                keys["capital_cost"] += float(self.series(waste) @ self.series(serves)) / float(
                    (serves * system.worth).sum()
                )
            cost = self.series(farm.get("marginal_cost", 0.0) - farm["curtailment_cost"])
            keys |= {
                "p_max_pu": high,
                "p_min_pu": high * (not farm["curtailable"]),
                "p_set": self._set("renewable_output", name),
            }
            self.tables.add("generators", part.label, bus=farm["at"].item(), carrier=name, marginal_cost=cost, **keys)

    def _store(self, name: str) -> None:
        """With a fixed ratio of MWh to MW it is a storage unit, and otherwise a store behind a converter."""
        store, add = self.by_period.storage.sel(storage=name), self.tables.add
        bus, usable = store["at"].item(), float(store["soc_max"] - store["soc_min"])
        into, out = float(store["charge_efficiency"]), float(store["discharge_efficiency"])
        charging = float(store["charge_cost"] + store["loss_cost"] * (1 - into))
        discharging = float(store["discharge_cost"] + store["loss_cost"] * (1 / out - 1))
        loss = self.spec.storage[name].self_discharge
        if store["duration"] > 0 or not self.system.assets["candidate"].sel(asset=name) or self.dispatch is not None:
            if loss and (store["soc_min"] > 0 or charging):
                self.differences.append(
                    f"storage.{name} loses nothing of its soc_min, nor pays for charging what it loses."
                )
            energy = float(
                self.system.storage["most_energy" if self.dispatch is not None else "existing_energy"]
                .sel(storage=name)
                .max()
            )
            for part in self._parts(name):
                hours, share = float(store["duration"]) or energy / part.size["@"], self.series(part.share)
                keys = part.keys("p_nom") | {
                    "efficiency_store": into,
                    "efficiency_dispatch": out,
                    "standing_loss": loss,
                }
                keys |= {
                    "cyclic_state_of_charge": True,
                    "cyclic_state_of_charge_per_period": True,
                    "max_hours": hours * usable,
                }
                keys |= {
                    "p_min_pu": -share * self.series(store.get("charge_rating", 1.0)),
                    "p_max_pu": share * self.series(store.get("discharge_rating", 1.0)),
                }
                if (discharge := self._set("discharge", name)) is not None:
                    keys["p_set"] = discharge - self._set("charge", name)
                add(
                    "storage_units",
                    part.label,
                    bus=bus,
                    carrier=name,
                    marginal_cost=discharging + charging / into / out,
                    **keys,
                )
            return
        inner, held = add("buses", f"{name} converter"), add("buses", f"{name} store")
        free = {"p_nom": 1e4 * self.system.typical_power}
        add("links", f"{name} charge", bus0=inner, bus1=held, efficiency=into, marginal_cost=charging, **free)
        add(
            "links", f"{name} discharge", bus0=held, bus1=inner, efficiency=out, marginal_cost=discharging * out, **free
        )
        for part in self._parts(name):
            share = self.series(part.share)
            add(
                "links",
                part.label,
                bus0=bus,
                bus1=inner,
                carrier=name,
                p_min_pu=-share,
                p_max_pu=share,
                **part.keys("p_nom"),
            )
        for part in self._parts(name, energy=True):
            levels = {
                f"e_{side}_pu": self.series(store[f"soc_{side}"]) * self.series(part.share) for side in ("min", "max")
            }
            add(
                "stores",
                part.label,
                bus=held,
                e_cyclic=True,
                e_cyclic_per_period=True,
                standing_loss=loss,
                **levels | part.keys("e_nom"),
            )

    def _line(self, name: str) -> None:
        """It has one reactance, and so is one component, however much is built."""
        line, parts = self.by_period.lines.sel(line=name), list(self._parts(name))
        fixed = next((part for part in parts if "@" in part.size), Part(name, {"@": 0.0}))
        keys = {"s_nom": 1e4 * self.system.typical_power if line["unlimited"] else fixed.size["@"]}
        if new := [part for part in parts if part is not fixed]:
            keys, existing = new[0].keys("s_nom"), fixed.size["@"]
            keys |= {"s_nom_min": keys.get("s_nom_min", 0) + existing, "s_nom_max": keys["s_nom_max"] + existing}
            self.constant -= keys["capital_cost"] * existing * float(self.system.worth.sum())
            if len(self.system.years) > 1 or (keys["s_nom_mod"] and existing % keys["s_nom_mod"]):
                self.differences.append(f"lines.{name} is sized once, for all years, and without units.")
                keys |= {"s_nom_mod": 0.0, "build_year": 0, "lifetime": np.inf}
        share = self.series(line.get("availability", 1.0)) * self.series(fixed.share)
        self.tables.add(
            "lines",
            name,
            bus0=line["source"].item(),
            bus1=line["target"].item(),
            x=line["reactance"],
            carrier=name,
            s_max_pu=share,
            **keys,
        )

    def _link(self, name: str) -> None:
        """One that is reversible and has losses or costs is two, unless its size is still to be chosen."""
        link = self.by_period.links.sel(link=name)
        ends, efficiency, cost = (
            (link["source"].item(), link["target"].item()),
            float(link["efficiency"]),
            self.series(link.get("marginal_cost", 0.0)),
        )
        is_two = bool(link["reversible"]) and (efficiency < 1 or cost.any())
        for part in self._parts(name):
            share = self.series(link.get("availability", 1.0)) * self.series(part.share)
            keys = part.keys("p_nom") | {
                "carrier": name,
                "efficiency": efficiency,
                "marginal_cost": cost,
                "p_max_pu": share,
            }
            least = (
                -share
                if link["reversible"] and not is_two
                else self.series(link.get("min_dispatch", 0.0)) * self.series(part.share)
            )
            forth, back = self._set("link_flow", name), self._set("link_return_flow", name)
            net = forth if forth is None or back is None or is_two else forth - back
            self.tables.add("links", part.label, bus0=ends[0], bus1=ends[1], p_min_pu=least, p_set=net, **keys)
            if is_two:
                self.tables.add("links", f"{part.label} back", bus0=ends[1], bus1=ends[0], p_set=back, **keys)
                self.differences += [f"links.{name} is built, and paid for, in each direction apart."] * (
                    "@" not in part.size
                )

    def _trade(self) -> None:
        """Markets and lost load are generators."""
        system, far = self.system, 1e4 * self.system.typical_power
        for name in names(system.markets, "market"):
            market = self.by_period.markets.sel(market=name)
            bought, carbon = (
                self._set("market_import", name),
                system.in_periods(system.yearly(self.spec.carbon_price)) * market["emission_rate"],
            )
            self.tables.add("carriers", name)
            sides = {
                "import": {
                    "carrier": name,
                    "marginal_cost": self.series(market["price"] + carbon),
                    "p_set": None if bought is None else bought.clip(min=0),
                }
            }
            sides["export"] = {
                "marginal_cost": self.series(market["price"]),
                "p_min_pu": -1.0,
                "p_max_pu": 0.0,
                "p_set": None if bought is None else bought.clip(max=0),
            }
            for side, keys in sides.items():
                self.tables.add(
                    "generators",
                    f"{name} {side}",
                    bus=market["at"].item(),
                    p_nom=min(far, float(market[f"max_{side}"])),
                    **keys,
                )
        cost = system.yearly(self.spec.lost_load_cost or 0.0) + system.yearly(self.spec.electricity_price)
        for bus in system.buses if self.spec.lost_load_cost is not None else ():
            if (demand := self.series(system.bus_demand.sel(bus=bus)).clip(min=0)).any():
                lost = self._set("lost_load", bus)
                keys = {
                    "p_nom": demand.max(),
                    "p_max_pu": demand / demand.max(),
                    "p_set": lost if lost is not None and lost.max() > 1e-6 else None,
                }
                self.tables.add("generators", f"lost load at {bus}", bus=bus, marginal_cost=self.series(cost), **keys)

    def _limits(self) -> None:
        """Each limit on a year's energy has an attribute of the carriers, and each asset has a carrier of its own."""
        for label, rates, sense, amounts in self._on_energy() if self.dispatch is None else ():
            for year in self.system.years.tolist() or [None]:
                at = {"year": year} if year else {}
                if np.isfinite(amount := float((amounts + 0 * self.system.peaks).sel(at))):
                    attribute = (
                        "co2_emissions"
                        if label == "limits.co2" and not year
                        else f"rate_{len(self.tables.components['global_constraints'])}"
                    )
                    for name, rate in (rates + 0 * self.system.peaks).sel(at).to_series().items():
                        self.tables.components["carriers"][str(name)][attribute] = rate
                    keys = {
                        "type": "primary_energy",
                        "carrier_attribute": attribute,
                        "sense": sense,
                        "constant": amount,
                    }
                    self.tables.add(
                        "global_constraints", f"{label} {year or ''}".strip(), investment_period=year, **keys
                    )
        for name in (
            names(self.system.assets, "asset", self.system.assets["candidate"])
            if len(self.system.years) and self.dispatch is None
            else ()
        ):
            for sense, key in (("<=", "most_new"), (">=", "least_new")):
                if (
                    0 < (amount := float(self.system.assets[key].sel(asset=name))) < np.inf
                    and name not in self.spec.lines
                ):
                    keys = {
                        "type": "tech_capacity_expansion_limit",
                        "carrier_attribute": name,
                        "sense": sense,
                        "constant": amount,
                    }
                    self.tables.add("global_constraints", f"{name} {key}", **keys)

    def _on_energy(self) -> Iterator[tuple[str, xr.DataArray, str, xr.DataArray]]:
        system, limits = self.system, self.spec.limits

        def by_name(generators: Any, renewables: Any = 0.0, markets: Any = 0.0) -> xr.DataArray:
            tables = {
                "generator": (system.generators, generators),
                "renewable": (system.renewables, renewables),
                "market": (system.markets, markets),
            }
            parts = [
                (xr.zeros_like(table["at"], float) + rate + 0 * system.peaks).rename({dim: "name"})
                for dim, (table, rate) in tables.items()
            ]
            joined: xr.DataArray = xr.concat(parts, "name")
            return joined

        burns, generated = system.generators["burns"], by_name(1.0, 1.0)
        emitted, none = (
            by_name(system.generators["emission_rate"], 0.0, system.markets["emission_rate"]),
            xr.DataArray(0.0),
        )
        if limits.co2 is not None:
            yield "limits.co2", emitted, "<=", system.yearly(limits.co2)
        if limits.co2_intensity is not None:
            yield "limits.co2_intensity", emitted - system.yearly(limits.co2_intensity) * generated, "<=", none
        for fuel, share in limits.fuel_share.items():
            yield f"limits.fuel_share.{fuel}", by_name(burns == fuel) - system.yearly(share) * generated, "<=", none
        for fuel, most in limits.fuel_use.items():
            yield (
                f"limits.fuel_use.{fuel}",
                by_name((burns == fuel) * system.generators["heat_rate"]),
                "<=",
                system.yearly(most),
            )
        for name, policy in self.spec.policies.items():
            if policy.measure in OF_OPERATION:
                members = selected(self.spec, policy)
                counts = generated["name"].copy(
                    data=[policy.weights.get(one, 1.0) * (one in members) for one in generated["name"].values]
                )
                for side, bound in bounds_of(system, name).items():
                    rates = counts * (emitted if policy.measure == "co2" else generated)
                    yield (
                        f"policies.{name}.{side}",
                        rates,
                        ">=" if side == "min" else "<=",
                        bound.where(applies_in(system, policy)),
                    )
