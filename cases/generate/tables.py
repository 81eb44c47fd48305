"""The table of series for each bundled case. The seeds are arbitrary, and the sites' figures are assumed."""

from collections.abc import Callable

import pandas as pd

from cases.generate.demand import by_month, gansu_demand, rts_demand
from cases.generate.thai import thai_pdp
from cases.generate.two_bus import two_bus
from cases.generate.utility import utility
from cases.generate.weather import SolarSite, WindSite, solar, wind

DECIMALS = 3


def ieee_rts() -> pd.DataFrame:
    demand = rts_demand()
    (farm,) = wind([WindSite(8.0)], len(demand), seed=1)
    (plant,) = solar([SolarSite(35, clearness=0.75)], len(demand), seed=2)
    # Seven decimals hold the product of the three published percentages exactly.
    return pd.DataFrame({"demand": demand.round(7), "wind": farm.round(DECIMALS), "pv": plant.round(DECIMALS)})


def ieee_24_storage() -> pd.DataFrame:
    """Five farms, named by their buses, with the same climate and partly the same weather."""
    demand = rts_demand()
    names = [f"wind_{bus}" for bus in (1, 4, 5, 14, 17)]
    farms = wind([WindSite(8.0)] * len(names), len(demand), seed=5, correlation=0.6)
    return pd.DataFrame(
        {"demand": demand.round(7), **{name: farm.round(DECIMALS) for name, farm in zip(names, farms, strict=True)}}
    )


def gansu() -> pd.DataFrame:
    """On Beijing time, so the sun is highest after 13:00. Spring is the windy season, and summer the wet one."""
    demand = gansu_demand()
    farms = {
        "wind_jiuquan": WindSite(7.4, windiest_day=105, windiest_hour=18),
        "wind_wuwei": WindSite(6.9, windiest_day=105, windiest_hour=22),
        "wind_qingyang": WindSite(6.6, windiest_day=90, windiest_hour=2),
    }
    plants = {
        "pv_dunhuang": SolarSite(40, clearness=0.8, noon=13.7),
        "pv_baiyin": SolarSite(36.5, clearness=0.7, noon=13.1),
    }
    series = {
        "demand": demand,
        "hydro": by_month([0.35, 0.35, 0.4, 0.5, 0.65, 0.75, 0.85, 0.85, 0.8, 0.7, 0.5, 0.4]),
        **dict(zip(farms, wind([*farms.values()], len(demand), seed=3, correlation=0.5), strict=True)),
        **dict(zip(plants, solar([*plants.values()], len(demand), seed=4, correlation=0.4), strict=True)),
    }
    return pd.DataFrame(series).round(DECIMALS)


TABLES: dict[str, Callable[[], pd.DataFrame]] = {
    "ieee-rts/series.csv": ieee_rts,
    "ieee-24-storage/series.csv": ieee_24_storage,
    "gansu/series.csv": gansu,
    "thai-pdp/series.csv": thai_pdp,
    "two-bus/series.csv": two_bus,
    "utility/series.csv": utility,
}
"""What makes each file, by its path under `cases/`."""
