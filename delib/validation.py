"""Checks of arguments, each with an error that names the cause and the remedy."""

from collections.abc import Iterable
from numbers import Integral, Real

__all__: list[str] = []


def check_count(name: str, value: object, least: int) -> int:
    """Return a whole number of at least `least`. `1e4` counts as whole."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a whole number, not {value!r}.")
    if not (isinstance(value, Integral) or float(value).is_integer()) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value}.")
    return int(value)  # type: ignore[call-overload]


def check_range(name: str, value: object, low: float, high: float) -> None:
    """Refuse anything but a number in [low, high]."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number in [{low:g}, {high:g}], not {value!r}.")
    if not low <= float(value) <= high:
        raise ValueError(f"{name} must lie in [{low:g}, {high:g}], not {value}.")


def check_choice(name: str, value: object, known: Iterable[str]) -> None:
    """Refuse a name that is not among the known ones, and list them."""
    known = list(known)
    if not isinstance(value, str) or value not in known:
        raise ValueError(f"Unknown {name} {value!r}. Choose from: {', '.join(known)}.")
