"""The MW that count towards a margin: shares of capacity, less what stores, connections and credit curves deny."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, Model
from scipy import sparse

from gepcli.model.connections import ratings
from gepcli.model.investment import Fleet
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.program import Program
from gepcli.system.system import System, names


@dataclass(frozen=True)
class Dependable:
    """The MW of all assets, or of some `members`. The reserve margin counts `by_curves`, and a policy does not.

    Most count with a share of their capacity. The rest count with as much as every cap on them allows:
    `counted @ MW <= per_mw @ capacity + per_mwh @ energy capacity + constant`.
    """

    share: xr.DataArray
    caps: xr.Dataset | None

    @staticmethod
    def shares(system: System) -> xr.DataArray:
        """With which each asset's first MW counts towards the reserve margin."""
        share = system.assets["dependable"]
        for technology, points in system.spec.capacity_credits.items():
            share = share.where(system.assets["technology"] != technology, points[0][1])
        return share

    @staticmethod
    def of(system: System, members: Sequence[str] | None = None, *, by_curves: bool = True) -> "Dependable":
        assets = system.assets
        counts = assets["asset"].isin(members) if members is not None else ~assets["kind"].isin(["line", "link"])
        share = counts * (Dependable.shares(system) if by_curves else assets["dependable"])
        curves = system.spec.capacity_credits if by_curves else {}
        caps = [cap for cap in _caps(system, counts, curves) if cap["counted"].any()]
        if not caps:
            return Dependable(share, None)
        capped = xr.concat([cap["counted"] for cap in caps], "cap").any("cap")
        for name in names(assets, "asset", capped):
            caps.append(_cap(system, assets["asset"] == name, per_mw=share * (assets["asset"] == name)))
        return Dependable(share * ~capped, xr.concat(caps, pd.RangeIndex(len(caps), name="cap"), data_vars="all"))

    def in_model(self, model: Model, fleet: Fleet, name: str) -> LinearExpression:
        """It can be less than the true MW, and never more. So only a limit from below holds by it."""
        total: LinearExpression = (self.share * fleet.capacity).sum("asset")
        if (caps := self.caps) is None:
            return total
        years = fleet.system.years
        capped = names(caps, "asset", caps["counted"] > 0)
        counted = model.add_variables(0, coords=[*[years] * bool(len(years)), capped], name=f"dependable.{name}")
        excess = (counted * caps["counted"].sel(asset=capped)).sum("asset") - (fleet.capacity * caps["per_mw"]).sum(
            "asset"
        )
        if caps["per_mwh"].any():
            excess = excess - (fleet.energy_capacity * caps["per_mwh"]).sum("storage")
        model.add_constraints(excess <= caps["constant"], name=f"dependable.{name}")
        return total + counted.sum("asset")

    def of_plan(self, arrays: xr.Dataset) -> xr.DataArray:
        """The true MW of a finished plan; over a horizon, by year."""
        return self.by_asset(arrays).sum("asset")

    def by_asset(self, arrays: xr.Dataset) -> xr.DataArray:
        """Where assets share a cap, how they split it is not unique."""
        total = (self.share * arrays["capacity"]).transpose(..., "asset")
        if (caps := self.caps) is None:
            return total
        most = (caps["per_mw"] * arrays["capacity"]).sum("asset") + caps["constant"]
        if caps["per_mwh"].any():
            most = most + (caps["per_mwh"] * arrays["energy_capacity"]).sum("storage")
        capped = caps["counted"].any("cap").values
        counted = caps["counted"].transpose("cap", "asset").values[:, capped]
        matrix = sparse.csr_array(sparse.block_diag([counted] * (total.size // len(capped))))
        ones, ceilings = np.ones(matrix.shape[1]), most.transpose(..., "cap").values.ravel().clip(min=0)
        program = Program(-ones, 0 * ones, np.inf * ones, ones < 0, ones, matrix, ceilings - np.inf, ceilings)
        x = Solver(program, Settings()).solve().x
        total[..., capped] = x.reshape(*total.shape[:-1], -1)
        return total


def _cap(system: System, counted: xr.DataArray, **terms: xr.DataArray | float) -> xr.Dataset:
    none = xr.zeros_like(system.peaks)
    zeros = {"per_mw": 0.0 * counted + none, "per_mwh": xr.zeros_like(system.storage["soc_max"]), "constant": none}
    return xr.Dataset({"counted": 1.0 * counted} | {key: zero + terms.get(key, 0.0) for key, zero in zeros.items()})


def _caps(system: System, counts: xr.DataArray, curves: dict[str, list[list[float]]]) -> Iterator[xr.Dataset]:
    assets, storage = system.assets, system.storage
    for name in names(storage, "storage", storage["dependable_hours"].notnull()):
        usable = (storage["soc_max"] - storage["soc_min"]) / storage["dependable_hours"]
        yield _cap(system, counts & (assets["asset"] == name), per_mwh=usable.where(storage["storage"] == name, 0))
    for name, connection in system.spec.connections.items():
        rating = ratings(system).sel(connection=name, drop=True)
        yield _cap(system, counts & assets["asset"].isin(connection.assets), constant=rating)
    for technology, points in curves.items():
        # A concave curve is the least of the lines through its pieces.
        own, (starts, shares) = counts & (assets["technology"] == technology), np.transpose(points)
        reached = np.cumsum(np.diff(starts) * shares[:-1])
        for start, share, credit in zip(starts[1:], shares[1:], reached, strict=True):
            yield _cap(system, own, per_mw=share * own, constant=float(credit - share * start))
