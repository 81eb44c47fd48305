"""Plan a case of `benchmarks.cases` with PyPSA: python -m benchmarks.peer CASE hipo|ipx|simplex|build."""

import json
import sys
from pathlib import Path

import pandas as pd
import pypsa
import yaml


def network(path: Path) -> pypsa.Network:
    case, series = yaml.safe_load(path.read_text()), pd.read_csv(path.parent / "series.csv")
    grid = pypsa.Network(snapshots=series.index)
    weight = 1 if len(series) >= 8736 else 8760 / len(series)
    grid.snapshot_weightings[["objective", "generators"]] = weight
    grid.add("Bus", case.get("buses", ["system"]))

    def common(keys: dict) -> dict:
        build = keys.get("build", {})
        size = {
            "p_nom": keys.get("capacity", 0),
            "p_nom_extendable": bool(build),
            "p_nom_max": build.get("max", float("inf")),
        }
        return {"bus": keys.get("bus", "system"), "capital_cost": build.get("annual_cost", 0), **size}

    for name, keys in case["loads"].items():
        bus, demand = keys.get("bus", "system"), series[keys["demand"]]
        grid.add("Load", name, bus=bus, p_set=demand)
        grid.add("Generator", f"{name} shed", bus=bus, p_nom=demand.max(), marginal_cost=case["lost_load_cost"])
    for name, keys in case["generators"].items():
        grid.add("Carrier", name, co2_emissions=keys.get("emission_rate", 0))
        grid.add("Generator", name, carrier=name, marginal_cost=keys["marginal_cost"], **common(keys))
    for name, keys in case["renewables"].items():
        grid.add("Generator", name, p_max_pu=series[keys["availability"]], **common(keys))
    for name, keys in case["storage"].items():
        efficiencies = {
            "efficiency_store": keys["charge_efficiency"],
            "efficiency_dispatch": keys["discharge_efficiency"],
        }
        grid.add(
            "StorageUnit", name, max_hours=keys["duration"], cyclic_state_of_charge=True, **efficiencies, **common(keys)
        )
    for name, keys in case.get("lines", {}).items():
        grid.add("Line", name, bus0=keys["from"], bus1=keys["to"], x=keys["reactance"], s_nom=keys["capacity"])
    if "limits" in case:
        grid.add(
            "GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=case["limits"]["co2"]
        )
    return grid


if __name__ == "__main__":
    built, way = network(Path(sys.argv[1])), sys.argv[2]
    if way == "build":
        built.optimize.create_model(include_objective_constant=False).matrices.A.sum()
    else:
        options = {"solver": way, "run_crossover": "off", "output_flag": False}
        built.optimize(io_api="direct", include_objective_constant=False, solver_options=options)
        print(json.dumps({"objective": built.objective}))
