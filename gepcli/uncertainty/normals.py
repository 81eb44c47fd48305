"""Correlated normal draws."""

import numpy as np

from gepcli.case.series import Floats


def mixing(covariance: Floats) -> Floats:
    """Turns independent normals into ones of this covariance. If none can have it, the variances are still kept."""
    values, vectors = np.linalg.eigh(covariance)
    root = (vectors * np.sqrt(values.clip(min=0))) @ vectors.T
    return np.asarray(root * np.sqrt(np.diag(covariance)) / np.linalg.norm(root, axis=0).clip(min=1e-300))


def tied(normals: Floats, between: Floats, kept: Floats) -> Floats:
    """Independent normals by (sample, step, site), correlated `between` sites, each keeping a share of its last step.

    They are changed in place.
    """
    # What is new in a step makes up the covariance that fades, so that sites stay as alike as in the first.
    normals[:, :1] = normals[:, :1] @ mixing(between)
    normals[:, 1:] = normals[:, 1:] @ mixing(between * (1 - np.outer(kept, kept)))
    for step in range(1, normals.shape[1] if kept.any() else 0):
        normals[:, step] += kept * normals[:, step - 1]
    return normals
