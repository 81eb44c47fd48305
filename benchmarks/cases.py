"""Cases on the real series of RTS-GMLC (DOE/NREL/ALLIANCE). Every cost and candidate here is assumed."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "rts-gmlc"
STUDIES = DATA.parents[1] / "cases"
UTILITY = Path(__file__).resolve().parents[1] / "cases" / "utility" / "case.yaml"
YEAR = 8784
_TABLES = ("Load/DAY_AHEAD_regional_Load.csv", "WIND/DAY_AHEAD_wind.csv", "PV/DAY_AHEAD_pv.csv")
WIND = ("122_WIND_1", "303_WIND_1", "309_WIND_1", "317_WIND_1")
_PV = ("101_PV_1", "103_PV_1", "113_PV_1", "119_PV_1")
_COMBINED_CYCLE = {"marginal_cost": 70, "emission_rate": 0.37, "build": {"annual_cost": 100_000}}
_TURBINE = {"marginal_cost": 110, "emission_rate": 0.55, "build": {"annual_cost": 65_000}}
_BATTERY = {
    "duration": 4,
    "charge_efficiency": 0.95,
    "discharge_efficiency": 0.95,
    "build": {"max": 20_000, "annual_cost": 84_000},
}
_LONG_STORE = {
    "duration": 100,
    "charge_efficiency": 0.7,
    "discharge_efficiency": 0.6,
    "build": {"annual_cost": 150_000},
}

Case = tuple[dict, pd.DataFrame]
"""A case's keys, and the table of the series that it names as profiles."""


def real_series() -> pd.DataFrame:
    """Each region's load in MW, and each wind and PV plant as a share of its highest hour."""
    load, wind, sun = (pd.read_csv(DATA / "timeseries_data_files" / name).iloc[:, 4:] for name in _TABLES)
    return pd.concat([load.add_prefix("load_"), wind / wind.max(), 0.85 * (sun / sun.max())], axis=1)


def write(case: Case, folder: Path) -> Path:
    keys, series = case
    folder.mkdir(parents=True, exist_ok=True)
    series.to_csv(folder / "series.csv", index=False)
    profiles = {name: {"file": "series.csv", "column": name} for name in series}
    (folder / "case.yaml").write_text(yaml.safe_dump(keys | {"profiles": profiles}, sort_keys=False))
    return folder / "case.yaml"


def one_bus(hours: int = YEAR) -> Case:
    """Built from nothing: two kinds of gas plant, wind, PV and a battery."""
    real = real_series()[:hours]
    series = pd.DataFrame(
        {"load": real.filter(like="load_").sum(axis=1), "wind": real[WIND[0]], "sun": real["319_PV_1"]}
    )
    uncertainty = {"inner": 0.1, "outer": 0.4}
    return {
        "lost_load_cost": 10_000,
        "solver": {"gap": 1e-4},
        "loads": {"demand": {"demand": "load"}},
        "generators": {"combined-cycle": _COMBINED_CYCLE, "turbine": _TURBINE},
        "renewables": {
            "wind": {"availability": "wind", "uncertainty": uncertainty, "build": {"annual_cost": 130_000}},
            "solar": {"availability": "sun", "uncertainty": uncertainty, "build": {"annual_cost": 60_000}},
        },
        "storage": {"battery": _BATTERY},
    }, series


def one_bus_with_co2(hours: int = YEAR) -> Case:
    """The same with a CO2 limit, a sixth of what it would emit, and a 100-hour store."""
    keys, series = one_bus(hours)
    return keys | {"limits": {"co2": 500_000}, "storage": keys["storage"] | {"long-store": _LONG_STORE}}, series


def weather_years(years: int, as_periods: bool = True) -> Case:
    """Synthetic years: the one real year, with its wind and sun shifted by a different number of days in each."""
    keys, year = one_bus()
    shifted = [
        year.assign(wind=np.roll(year["wind"], 24 * 5 * shift), sun=np.roll(year["sun"], -24 * 2 * shift))
        for shift in range(years)
    ]
    time = {"weights": 1 / years} | ({"period_hours": YEAR} if as_periods else {})
    return keys | {"time": time}, pd.concat(shifted, ignore_index=True)


def network(hours: int = 2184) -> Case:
    """The 24 buses, lines and thermal units of region 1 at 1.5 times its load, with 21 candidates."""
    buses, branches, units = (pd.read_csv(DATA / "SourceData" / f"{name}.csv") for name in ("bus", "branch", "gen"))
    buses = buses[buses["Area"] == 1].set_index("Bus ID")["MW Load"]
    branches = branches[branches["From Bus"].isin(buses.index) & branches["To Bus"].isin(buses.index)]
    units = units[units["Bus ID"].isin(buses.index) & units["Fuel"].isin(["Oil", "Coal", "NG", "Nuclear"])]
    real = real_series()[:hours]
    loads = {f"load_{bus}": 1.5 * real["load_1"] * share / buses.sum() for bus, share in buses[buses > 0].items()}

    def candidates(kind: str, at: tuple[int, ...], keys: list[dict]) -> dict:
        return {f"{kind}_{bus}": {"bus": str(bus), **own} for bus, own in zip(at, keys, strict=True)}

    existing = {
        unit["GEN UID"]: {
            "bus": str(unit["Bus ID"]),
            "capacity": float(unit["PMax MW"]),
            "marginal_cost": unit["HR_avg_0"]
            / 1000
            * (unit["Fuel Price $/MMBTU"] + 0.08 * unit["Emissions CO2 Lbs/MMBTU"] / 2.2),
        }
        for _, unit in units.iterrows()
    }
    wind = [{"availability": name, "build": {"annual_cost": 130_000}} for name in WIND]
    sun = [{"availability": name, "build": {"annual_cost": 60_000}} for name in _PV]
    return {
        "lost_load_cost": 10_000,
        "solver": {"gap": 1e-4},
        "buses": [str(bus) for bus in buses.index],
        "loads": {name: {"bus": name.removeprefix("load_"), "demand": name} for name in loads},
        "generators": existing
        | candidates("combined_cycle", (107, 113, 118, 123), [_COMBINED_CYCLE] * 4)
        | candidates("turbine", (101, 106, 108, 115), [_TURBINE] * 4),
        "renewables": candidates("wind", (122, 103, 109, 117), wind) | candidates("pv", (101, 103, 113, 119), sun),
        "storage": candidates("battery", (103, 106, 114, 119, 122), [_BATTERY] * 5),
        "lines": {
            line["UID"]: {
                "from": str(line["From Bus"]),
                "to": str(line["To Bus"]),
                "reactance": line["X"],
                "capacity": line["Cont Rating"],
            }
            for _, line in branches.iterrows()
        },
    }, pd.concat([pd.DataFrame(loads), real[[*WIND, *_PV]]], axis=1)


def futures(folder: Path) -> Path:
    """The bundled utility in 27 futures: three each of load, gas price and industry's growth."""
    forecast = {"file": str(UTILITY.with_name("forecasts.csv"))}
    middle = forecast | {"column": "metro_peak_mw"}
    axes = {
        "loads.metro.peak": [middle | {"scale": 0.92}, middle, forecast | {"column": "metro_peak_high_mw"}],
        "fuels.gas.price": [forecast | {"column": "gas_price", "scale": scale} for scale in (0.7, 1, 1.6)],
        "loads.industry.peak.growth": [0, 0.005, 0.01],
    }
    tree = {
        f"future {number}": {"probability": 1 / 27, "known_from": 2034, "set": dict(zip(axes, values, strict=True))}
        for number, values in enumerate(product(*axes.values()))
    }
    folder.mkdir(parents=True, exist_ok=True)
    keys = {"extends": str(UTILITY), "method": "stochastic", "futures": tree}
    (folder / "case.yaml").write_text(json.dumps(keys))
    return folder / "case.yaml"
