"""Availability at given probabilities, for wind and for sun."""

from functools import cache

import numpy as np

from gepcli.case.schema.uncertainty import Distribution
from gepcli.case.series import Floats

_GRID = (np.arange(4000) + 0.5) / 4000
_WIDEST_BETA = 0.5  # of the largest variance that the mean allows; nearer to it, all mass goes to 0 and 1


def beta_quantiles(keys: Distribution, mean: Floats, probability: Floats) -> Floats:
    from scipy.special import betaincinv  # slow to import, and most runs draw nothing

    inside = np.clip(mean, 1e-9, 1 - 1e-9)
    largest = inside * (1 - inside)
    size = largest / np.minimum((keys.deviation * inside) ** 2, _WIDEST_BETA * largest) - 1
    return np.where(inside == mean, betaincinv(inside * size, (1 - inside) * size, probability), mean)


def weibull_quantiles(keys: Distribution, mean: Floats, scale: Floats | None, probability: Floats) -> Floats:
    """The power curve is not monotone, so storms are ranked with calms: they too give nothing."""
    turbine = keys.cut_in, keys.rated, keys.cut_out
    if scale is not None:
        return _availability(turbine, np.maximum(scale, 1e-9), np.asarray(keys.shape), probability)
    means, scales, shapes = _by_mean(turbine, keys.shape)
    drawn = _availability(turbine, np.interp(mean, means, scales), np.interp(mean, means, shapes), probability)
    return np.where((mean > 0) & (mean < 1), drawn, mean)


def _availability(turbine: tuple[float, float, float], scale: Floats, shape: Floats, probability: Floats) -> Floats:
    cut_in, rated, cut_out = turbine
    with np.errstate(over="ignore"):
        storms = np.exp(-((cut_out / scale) ** shape))
    speed = scale * (-np.log1p(-np.clip(probability - storms, 0, 1 - 1e-16))) ** (1 / shape)
    return np.asarray(np.clip((speed**3 - cut_in**3) / (rated**3 - cut_in**3), 0, 1))


@cache
def _by_mean(turbine: tuple[float, float, float], shape: float) -> tuple[Floats, Floats, Floats]:
    """Rising mean availabilities, with the scale and shape that give each.

    Storms cap the mean that a larger scale can reach (near 0.66 for shape 2). Beyond that, the wind gets steadier.
    """

    def means(scales: Floats, shapes: Floats) -> Floats:
        return np.asarray(_availability(turbine, scales[:, None], shapes[:, None], _GRID).mean(axis=1))

    scales = np.geomspace(turbine[1] / 100, turbine[2], 500)
    scales = scales[: means(scales, np.full(len(scales), shape)).argmax() + 1]
    steadier = np.geomspace(shape, 200, 150)[1:]
    towards = (turbine[1] + turbine[2]) / 2
    shapes = np.r_[np.full(len(scales), shape), steadier]
    scales = np.r_[scales, towards + (scales[-1] - towards) * shape / steadier]
    found = means(scales, shapes)
    rising = np.r_[np.diff(np.maximum.accumulate(found)) > 0, True]
    return np.maximum.accumulate(found)[rising], scales[rising], shapes[rising]
