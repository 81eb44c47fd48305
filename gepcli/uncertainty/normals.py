"""Correlated normal draws."""

import numpy as np

from gepcli.case.series import Floats


def mixing(covariance: Floats) -> Floats:
    """Turns independent normals into ones of this covariance. If none can have it, the variances are still kept."""
    values, vectors = np.linalg.eigh(covariance)
    root = (vectors * np.sqrt(values.clip(min=0))) @ vectors.T
    return np.asarray(root * np.sqrt(np.diag(covariance)) / np.linalg.norm(root, axis=0).clip(min=1e-300))
