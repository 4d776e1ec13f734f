"""Three ways to make a mutant."""

import numpy as np
from numpy import ndarray

__all__ = ["differential", "gaussian", "trigonometric"]


def differential(x1: ndarray, x2: ndarray, x3: ndarray, F: float | ndarray) -> ndarray:
    """v = x1 + F (x2 - x3). Fan and Lampinen 2003, eq. 1; Ali 2007, eq. 3.

    >>> differential(np.array([1.0, 1.0]), np.array([4.0, 2.0]), np.array([2.0, 2.0]), 0.5)
    array([2., 1.])
    """
    return x1 + F * (x2 - x3)


def trigonometric(
    x1: ndarray,
    x2: ndarray,
    x3: ndarray,
    f1: float | ndarray,
    f2: float | ndarray,
    f3: float | ndarray,
) -> ndarray:
    """The centroid, pushed away from the worse parents. Fan and Lampinen 2003, eq. 4.

    The weights are p_i = abs(f_i) / (abs(f1) + abs(f2) + abs(f3)). Where the paper leaves
    them undefined, three zeros weigh the same, and infinite values share all the weight.

    >>> trigonometric(*np.array([[2.0, 2.0], [6.0, 4.0], [3.0, 6.0]]), 1, 0, 0).round(2)
    array([ 8.67, 10.  ])
    """
    size = np.abs(np.array(np.broadcast_arrays(f1, f2, f3), dtype=float))
    largest = size.max(axis=0)
    with np.errstate(invalid="ignore"):
        size = np.where(size == largest, 1.0, size / largest)
    p1, p2, p3 = (size / size.sum(axis=0))[..., None]
    centroid = (x1 + x2 + x3) / 3
    return centroid + (p2 - p1) * (x1 - x2) + (p3 - p2) * (x2 - x3) + (p1 - p3) * (x3 - x1)


def gaussian(
    mean: float | ndarray, std: float | ndarray, F: float, z: ndarray, as_printed: bool = False
) -> ndarray:
    """A mutant drawn from a Gaussian, given standard normal draws `z`. Gao et al. 2011, eq. 6.

    The paper widens the population's spread by 1 + 2F (`as_printed=True`). The spread of
    x1 + F (x2 - x3) is wider by only sqrt(1 + 2F²), which is the default.

    >>> gaussian(0.0, 1.0, 2.0, np.array([1.0]))
    array([3.])
    """
    widening = 1 + 2 * F if as_printed else np.sqrt(1 + 2 * F**2)
    return mean + widening * std * z
