"""Test functions. Each takes points along the last axis and returns one value a point.

These are the standard forms; the papers misprint several. `delib.suites` gives each one its
box and its known minimum.

>>> sphere([[3, 4], [0, 1]])
array([25.,  1.])
"""

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

__all__ = [
    "ackley",
    "easom",
    "foxholes",
    "griewank",
    "hartman3",
    "hartman6",
    "himmelblau",
    "kowalik",
    "mexican_hat",
    "michalewicz",
    "penalised",
    "quartic",
    "rastrigin",
    "rosenbrock",
    "schwefel",
    "schwefel_221",
    "schwefel_222",
    "six_hump_camel",
    "sphere",
    "step",
]

# Powers above 2 are written as products, which are many times faster. There is no matrix
# product, because BLAS rounds a row differently according to the rows around it.


def sphere(x: ArrayLike) -> ndarray:
    """Σ xᵢ². A round bowl."""
    return _sum_of_squares(_points(x))


def rosenbrock(x: ArrayLike) -> ndarray:
    """Σ 100 (xᵢ₊₁ - xᵢ²)² + (xᵢ - 1)². A curved, narrow valley."""
    x = _points(x)
    head, tail = x[..., :-1], x[..., 1:]
    return 100 * _sum_of_squares(tail - head**2) + _sum_of_squares(head - 1)


def step(x: ArrayLike) -> ndarray:
    """Σ ⌊xᵢ + ½⌋². A bowl of flat terraces."""
    return _sum_of_squares(np.floor(_points(x) + 0.5))


def quartic(x: ArrayLike) -> ndarray:
    """Σ i xᵢ⁴. A flat-bottomed bowl."""
    x = _points(x)
    squares = x**2
    return _dot(_indices(x) * squares, squares)


def schwefel_221(x: ArrayLike) -> ndarray:
    """max |xᵢ|. Schwefel's problem 2.21: only the worst coordinate counts."""
    return np.abs(_points(x)).max(axis=-1)


def schwefel_222(x: ArrayLike) -> ndarray:
    """Σ |xᵢ| + Π |xᵢ|. Schwefel's problem 2.22."""
    size = np.abs(_points(x))
    return size.sum(axis=-1) + size.prod(axis=-1)


def easom(x: ArrayLike) -> ndarray:
    """-cos x₁ cos x₂ exp(-(x₁ - π)² - (x₂ - π)²). One small hole in a plain."""
    x = _points(x, dim=2)
    return -np.cos(x).prod(axis=-1) * np.exp(-_sum_of_squares(x - np.pi))


def foxholes(x: ArrayLike) -> ndarray:
    """1 / (1/500 + Σⱼ 1 / (j + Σᵢ (xᵢ - aᵢⱼ)⁶)). Shekel's 25 holes, on a 5 × 5 grid."""
    squares = (_points(x, dim=2)[..., None] - np.arange(-32, 33, 16)) ** 2
    sixths = squares * squares * squares
    walls = (sixths[..., 0, None, :] + sixths[..., 1, :, None]).reshape(*sixths.shape[:-2], 25)
    return 1 / (1 / 500 + (1 / (_indices(walls) + walls)).sum(axis=-1))


_KOWALIK_A = np.array([1957, 1947, 1735, 1600, 844, 627, 456, 342, 323, 235, 246]) / 1e4
_KOWALIK_B = 1 / np.array([0.25, 0.5, 1, 2, 4, 6, 8, 10, 12, 14, 16])


def kowalik(x: ArrayLike) -> ndarray:
    """Σ (aᵢ - x₁ (bᵢ² + bᵢ x₂) / (bᵢ² + bᵢ x₃ + x₄))². A fit to 11 enzyme reaction rates."""
    x1, x2, x3, x4 = np.moveaxis(_points(x, dim=4), -1, 0)[..., None]
    a, b = _KOWALIK_A, _KOWALIK_B
    with np.errstate(divide="ignore", invalid="ignore"):  # the model has poles in the box
        return _sum_of_squares(a - x1 * b * (b + x2) / (b * (b + x3) + x4))


def mexican_hat(x: ArrayLike) -> ndarray:
    """-sin x₁ sin x₂ / (x₁ x₂), with its limit on the axes."""
    return -np.sinc(_points(x, dim=2) / np.pi).prod(axis=-1)


def six_hump_camel(x: ArrayLike) -> ndarray:
    """4x₁² - 2.1x₁⁴ + x₁⁶/3 + x₁x₂ - 4x₂² + 4x₂⁴. Six minima, two of them global."""
    x1, x2 = np.moveaxis(_points(x, dim=2), -1, 0)
    s1, s2 = x1 * x1, x2 * x2
    return s1 * (4 - 2.1 * s1 + s1 * s1 / 3) + x1 * x2 + 4 * s2 * (s2 - 1)


_HARTMAN_C = np.array([1, 1.2, 3, 3.2])
_HARTMAN3_A = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
_HARTMAN3_P = np.array(
    [
        [0.3689, 0.1170, 0.2673],
        [0.4699, 0.4387, 0.7470],
        [0.1091, 0.8732, 0.5547],
        [0.03815, 0.5743, 0.8828],
    ]
)
_HARTMAN6_A = np.array(
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
)
_HARTMAN6_P = np.array(
    [
        [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
        [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
        [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650],
        [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
    ]
)


def hartman3(x: ArrayLike) -> ndarray:
    """-Σᵢ cᵢ exp(-Σⱼ aᵢⱼ (xⱼ - pᵢⱼ)²). Four Gaussian wells in three dimensions."""
    return _hartman(_points(x, dim=3), _HARTMAN3_A, _HARTMAN3_P)


def hartman6(x: ArrayLike) -> ndarray:
    """-Σᵢ cᵢ exp(-Σⱼ aᵢⱼ (xⱼ - pᵢⱼ)²). Four Gaussian wells in six dimensions."""
    return _hartman(_points(x, dim=6), _HARTMAN6_A, _HARTMAN6_P)


def penalised(x: ArrayLike) -> ndarray:
    """The second generalised penalised function of Yao, Liu and Lin.

    0.1 [sin² 3πx₁ + Σ (xᵢ - 1)² (1 + sin² 3πxᵢ₊₁) + (xₙ - 1)² (1 + sin² 2πxₙ)]
    + 100 Σ max(|xᵢ| - 5, 0)⁴.
    """
    x = _points(x)
    ripples = _sin_pi(3 * x) ** 2
    weights = 1 + np.concatenate([ripples[..., 1:], _sin_pi(2 * x[..., -1:]) ** 2], axis=-1)
    excess = np.maximum(np.abs(x) - 5, 0)
    bowl = ripples[..., 0] + _dot((x - 1) ** 2, weights)
    return 0.1 * bowl + 100 * _sum_of_squares(excess**2)


def rastrigin(x: ArrayLike, amplitude: float = 10) -> ndarray:
    """Σ xᵢ² + A (1 - cos 2πxᵢ). A bowl with a dip near every point of the integer grid.

    The amplitude A is usually 10. Fan and Lampinen use 2.
    """
    x = _points(x)
    return _sum_of_squares(x) + 2 * amplitude * _sum_of_squares(_sin_pi(x))


def griewank(x: ArrayLike) -> ndarray:
    """Σ xᵢ²/4000 - Π cos(xᵢ/√i) + 1. A wide bowl with fine ripples."""
    x = _points(x)
    return _sum_of_squares(x) / 4000 + (1 - np.cos(x / np.sqrt(_indices(x))).prod(axis=-1))


def ackley(x: ArrayLike) -> ndarray:
    """20 + e - 20 exp(-0.2 √(mean xᵢ²)) - exp(mean cos 2πxᵢ). A funnel in a rippled plain."""
    x = _points(x)
    n = x.shape[-1]
    funnel = np.expm1(-0.2 * np.sqrt(_sum_of_squares(x) / n))
    ripples = np.expm1(-2 * _sum_of_squares(_sin_pi(x)) / n)
    return -20 * funnel - np.e * ripples


def schwefel(x: ArrayLike) -> ndarray:
    """-Σ xᵢ sin √|xᵢ|. The best dip is far from the next best; beyond ±500 they get deeper."""
    x = _points(x)
    return -_dot(x, np.sin(np.sqrt(np.abs(x))))


def michalewicz(x: ArrayLike) -> ndarray:
    """-Σ sin xᵢ sin²⁰(i xᵢ²/π). Narrow trenches in a plain; deeper ones lie outside [0, π]."""
    x = _points(x)
    second = np.sin(_indices(x) / np.pi * x**2) ** 2
    fourth = second * second
    tenth = fourth * fourth * second
    return -_dot(np.sin(x), tenth * tenth)


def himmelblau(x: ArrayLike) -> ndarray:
    """(x₁² + x₂ - 11)² + (x₁ + x₂² - 7)². Four minima, all of value 0."""
    x = _points(x, dim=2)
    return _sum_of_squares(x**2 + x[..., ::-1] - (11, 7))


def _points(x: ArrayLike, dim: int | None = None) -> ndarray:
    x = np.asarray(x, dtype=float, order="C")
    if x.ndim == 0 or x.shape[-1] == 0 or dim not in (None, x.shape[-1]):
        raise ValueError(
            f"This function takes points of {dim or 'one or more'} coordinates along the last "
            f"axis, but got shape {x.shape}."
        )
    return x


def _indices(x: ndarray) -> ndarray:
    return np.arange(1.0, x.shape[-1] + 1)


def _dot(a: ndarray, b: ndarray) -> ndarray:
    return np.einsum("...i,...i->...", a, b)


def _sum_of_squares(x: ndarray) -> ndarray:
    return _dot(x, x)


def _sin_pi(x: ndarray) -> ndarray:
    """±sin πx. Its square is (1 - cos 2πx)/2, without the cancellation near a minimum."""
    angle = np.rint(x)
    angle -= x  # exact, and the sine of a small angle is quicker
    angle *= np.pi
    return np.sin(angle, out=angle)


def _hartman(x: ndarray, a: ndarray, p: ndarray) -> ndarray:
    offsets = x[..., None, :] - p
    return -(_HARTMAN_C * np.exp(-_dot(a * offsets, offsets))).sum(axis=-1)
