"""How JADE and its successors draw F, and learn from the values that worked."""

import numpy as np
from numpy import ndarray

__all__ = ["cauchy_factor", "lehmer_mean"]


def cauchy_factor(location: float | ndarray, uniform: ndarray) -> ndarray:
    """F from a Cauchy law of scale 0.1, drawn again while F ≤ 0, and cut off at 1.

    Zhang and Sanderson 2009. Inverting the law's positive part gives the same distribution
    from one `uniform` draw on [0, 1), with no drawing again.
    """
    at_zero = np.arctan(-location / 0.1)
    angle = at_zero + uniform * (np.pi / 2 - at_zero)
    return np.clip(location + 0.1 * np.tan(angle), 0, 1)


def lehmer_mean(values: ndarray, weights: ndarray) -> ndarray:
    """Σ w s² / Σ w s along the last axis: a mean that leans towards the larger values.

    Tanabe and Fukunaga 2014, eq. 7. Where Σ w s is zero, so is the result.

    >>> float(lehmer_mean(np.array([0.25, 0.75]), np.ones(2)))
    0.625
    """
    below = np.sum(weights * values, axis=-1)
    return np.sum(weights * values**2, axis=-1) / np.where(below > 0, below, 1)
