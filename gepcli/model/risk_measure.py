"""Value-at-Risk and Conditional Value-at-Risk of equally likely losses (Lu et al. 2016, eq. 19 and 20)."""

import math

import numpy as np

from gepcli.case.series import Floats
from gepcli.solver.program import Indices

_ROUNDING = 1e-9


def tail_size(count: int, confidence: float) -> float:
    """In samples. Less than one is the same as one: the worst."""
    return max(1.0, (1 - confidence) * count)


def tail(losses: Floats, confidence: float) -> tuple[Indices, Floats]:
    """The worst samples and their weights, which sum to 1. The least bad of them may count in part."""
    size = tail_size(len(losses), confidence)
    members = math.ceil(size - _ROUNDING)
    worst = np.argpartition(losses, len(losses) - members)[-members:]
    weights = np.full(members, 1 / size)
    weights[0] = 1 - (members - 1) / size
    return worst, weights


def cvar(losses: Floats, confidence: float) -> float:
    worst, weights = tail(losses, confidence)
    return float(weights @ losses[worst])


def value_at_risk(losses: Floats, confidence: float) -> float:
    """The least loss that `confidence` of the samples do not exceed."""
    at = max(0, math.ceil(confidence * len(losses) - _ROUNDING) - 1)
    return float(np.partition(losses, at)[at])
