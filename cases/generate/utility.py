"""The series of the utility case: a city that peaks in summer, flat industry, a market, wind and sun.

Every constant here is assumed.
"""

import numpy as np
import pandas as pd

from cases.generate.two_bus import HOURS, noise
from cases.generate.weather import SolarSite, WindSite, solar, wind


def utility() -> pd.DataFrame:
    stream, hour = np.random.RandomState(7), np.arange(HOURS)
    heat = np.cos(2 * np.pi * (hour / 24 - 203) / 365) + 0.22 * noise(stream, 60.0)
    afternoon, weekend = np.cos(2 * np.pi * (hour - 16) / 24), hour // 24 % 7 >= 5
    cooling, heating = (heat - 0.3).clip(min=0), (-heat - 0.5).clip(min=0)
    metro = (1 + 0.13 * afternoon) * (1 - 0.07 * weekend) + cooling * (0.35 + 0.25 * afternoon) + 0.25 * heating
    industry = 1 + 0.04 * afternoon - 0.08 * weekend + 0.02 * noise(stream, 24.0)
    price = (metro / metro.mean()) ** 1.8 * (1 + 0.08 * noise(stream, 48.0))
    (farm,) = wind([WindSite(8.3, windiest_day=75)], HOURS, seed=8)
    (plant,) = solar([SolarSite(36, clearness=0.78)], HOURS, seed=9)
    series = {"metro": metro / metro.max(), "industry": industry / industry.max(), "price": price / price.mean()}
    return pd.DataFrame(series | {"wind": farm, "solar": plant}).round(3)
