"""Smooth functions of time, from which motions and sensor errors are built."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

Array = NDArray[np.float64]
Curve = Callable[[Array], Array]

GRAVITY = 9.81  # m/s²

_BLOCK = 50_000  # instants


def grid(start: float, end: float, spacing: float) -> Array:
    """Evenly spaced instants from `start` to just beyond `end`."""
    return start + spacing * np.arange(math.ceil((end - start) / spacing) + 2, dtype=np.float64)


def wander(rng: np.random.Generator, start: float, end: float, spacing: float, *shape: int) -> Curve:
    """A random curve of about unit spread that takes a new value every `spacing` seconds."""
    knots = grid(start, end, spacing)
    return CubicSpline(knots, rng.standard_normal((len(knots), *shape)).clip(-2.5, 2.5), bc_type="clamped")


def smooth_step(x: Array) -> Array:
    """0 below 0 and 1 above 1, with three continuous derivatives."""
    x = x.clip(0.0, 1.0)
    return x**4 * (35.0 - x * (84.0 - x * (70.0 - 20.0 * x)))


def backlash(x: Array, half_width: float) -> Array:
    """What follows `x` from its first value, with this much play either way."""
    followed, position = [], float(x[0])
    for value in x.tolist():
        position = min(max(position, value - half_width), value + half_width)
        followed.append(position)
    return np.array(followed)


def in_blocks(curve: Curve, time: Array) -> Array:
    """`curve(time)`, a piece at a time, so that its intermediate arrays stay small."""
    return np.concatenate([curve(time[first : first + _BLOCK]) for first in range(0, len(time), _BLOCK)])
