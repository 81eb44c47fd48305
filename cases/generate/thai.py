"""The series of the Thai case: demand from tables of factors, and an average day of sun for each month."""

import numpy as np
import pandas as pd

from cases.generate.demand import Floats
from cases.generate.weather import SolarSite, solar

# Computed: means of an example year of PowNet (Critical Infrastructure Systems Lab, MIT licence), which is partly based
# on Thailand in 2023. All are shares of that year's highest hour.
# fmt: off
_HOURS = (  # on a weekday, a Saturday and a Sunday
    (0.748, 0.715, 0.687, 0.666, 0.656, 0.668, 0.711, 0.666, 0.662, 0.724, 0.758, 0.775,
     0.749, 0.755, 0.801, 0.800, 0.786, 0.746, 0.763, 0.873, 0.862, 0.843, 0.806, 0.800),
    (0.764, 0.730, 0.701, 0.679, 0.668, 0.676, 0.705, 0.665, 0.674, 0.731, 0.762, 0.777,
     0.756, 0.762, 0.798, 0.800, 0.791, 0.762, 0.779, 0.884, 0.873, 0.856, 0.825, 0.796),
    (0.746, 0.713, 0.685, 0.663, 0.651, 0.657, 0.681, 0.640, 0.636, 0.671, 0.698, 0.708,
     0.699, 0.703, 0.723, 0.725, 0.724, 0.718, 0.750, 0.868, 0.863, 0.848, 0.817, 0.781),
)
_MONTH_PEAKS = (0.874, 0.893, 0.938, 0.988, 1.000, 0.935, 0.937, 0.927, 0.924, 0.939, 0.925, 0.932)
_MONTH_MEANS = (0.674, 0.718, 0.760, 0.820, 0.802, 0.759, 0.754, 0.756, 0.725, 0.744, 0.725, 0.737)
# fmt: on
_HOURS_OF_2013 = pd.date_range("2013-01-01", periods=8760, freq="h")


def thai_demand() -> Floats:
    """Typical days, stretched in each month to that month's peak and mean."""
    kind = (_HOURS_OF_2013.day_of_week.to_numpy() - 4).clip(min=0)
    demand = np.array(_HOURS)[kind, _HOURS_OF_2013.hour]
    for month, (peak, mean) in enumerate(zip(_MONTH_PEAKS, _MONTH_MEANS, strict=True), start=1):
        own = demand[at := _HOURS_OF_2013.month == month]
        demand[at] = mean + (own - own.mean()) * (peak - mean) / (own.max() - own.mean())
    return demand


def thai_pdp() -> pd.DataFrame:
    """As in Diewvilai and Audomvongseree (2021), every day of a month has that month's mean sun."""
    (sun,) = solar([SolarSite(15, clearness=0.7, noon=12.3)], len(_HOURS_OF_2013), seed=7)
    average = pd.Series(sun).groupby([_HOURS_OF_2013.month, _HOURS_OF_2013.hour]).transform("mean")
    return pd.DataFrame({"demand": thai_demand().round(4), "solar": average.round(3)})
