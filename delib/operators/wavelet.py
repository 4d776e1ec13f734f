"""The wavelet operators of Lai et al. 2009 and 2012. Equation numbers are those of 2012."""

import numpy as np
from numpy import ndarray

__all__ = ["dilation", "morlet", "toward_bound", "wavelet_step"]

Value = float | ndarray


def morlet(x: Value) -> ndarray:
    """ψ(x) = exp(-x²/2) cos 5x. Eq. 7."""
    return np.exp(-np.square(x) / 2) * np.cos(np.multiply(5, x))


def dilation(progress: Value, zeta: float = 1.0, lam: float = 10_000.0) -> ndarray:
    """a = λ^(1 - (1 - t/T)^ζ), which grows from 1 to λ as `progress` = t/T goes to 1. Eq. 14.

    >>> float(dilation(0.5))
    100.0
    """
    return np.power(lam, 1.0 - np.power(1.0 - progress, zeta))


def wavelet_step(phi: Value, a: Value) -> ndarray:
    """σ = ψ(φ/a)/√a. Eq. 16, and also the scale factor F of eq. 12.

    >>> float(wavelet_step(0.0, 100.0))
    0.1
    """
    return morlet(phi / a) / np.sqrt(a)


def toward_bound(u: Value, sigma: Value, low: Value, high: Value) -> ndarray:
    """Go the fraction abs(σ) of the way to `high` if σ > 0, and to `low` otherwise. Eq. 15.

    >>> toward_bound(np.array([0.0, 0.0]), np.array([0.5, -0.5]), -2, 8)
    array([ 4., -1.])
    """
    wall = np.where(sigma > 0, high, low)
    return u + np.abs(sigma) * (wall - u)
