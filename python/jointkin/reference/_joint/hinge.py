"""What the user gives, and the axis that the movement shows."""

from dataclasses import dataclass, field

import numpy as np

from .._geometry import Array, norm, unit


@dataclass(frozen=True)
class Given:
    joint: str = "auto"
    lever_arms: Array | None = None
    axis: Array | None = None
    sign: int | None = None
    zero: Array | None = None


@dataclass
class AxisFit:
    """Fading sums over the relative turns, which are pooled until they reach 0.03 rad."""

    scatter: Array = field(default_factory=lambda: np.zeros((3, 3)))
    rotation_sum: Array = field(default_factory=lambda: np.zeros((3, 3)))
    weight: float = 0.0
    travel: float = 0.0
    axis: Array = field(default_factory=lambda: np.zeros(3))
    pool: Array = field(default_factory=lambda: np.zeros(3))

    @property
    def found(self) -> bool:
        return self.travel > 1

    @property
    def established(self) -> bool:
        return self.travel > 8

    @property
    def mean_rotation(self) -> Array:
        return self.rotation_sum / (self.weight or 1.0)

    def axes(self, axis: Array) -> Array:
        return np.array([axis, unit(self.mean_rotation.T @ axis)])

    def rest(self) -> None:
        self.pool = np.zeros(3)

    def follow(self, turn: Array, relative: Array, weight: float, resting: bool) -> None:
        if resting:
            self.rest()
        else:
            self.add(turn, relative, weight, memory=200)

    def add(self, turn: Array, relative: Array, weight: float, memory: float) -> None:
        self.pool = turn = self.pool + turn
        path = norm(turn)
        if path >= 0.03:
            fade = memory / (memory + path)
            self.scatter = fade * self.scatter + weight * np.outer(turn, turn)
            self.rotation_sum = fade * self.rotation_sum + weight * path * relative
            self.weight = fade * self.weight + weight * path
            self.travel = fade * self.travel + path
            seed = self.axis + (-1e-3 if self.axis @ turn < 0 else 1e-3) * turn
            self.axis = unit(np.linalg.matrix_power(self.scatter, 2) @ seed)
            self.rest()


@dataclass(frozen=True)
class Hinge:
    axes: Array
    spread: float
    holds: bool

    @property
    def sigma(self) -> float:
        return 0.08 + self.spread

    @property
    def tissue_variance(self) -> float:
        return self.spread**2 - 0.02**2

    @property
    def softness(self) -> float:
        return self.tissue_variance / (self.tissue_variance + 0.025**2)

    def off(self, relative: Array) -> Array:
        return np.asarray(relative @ self.axes[1] - self.axes[0])


def find_hinge(given: Given, fit: AxisFit) -> Hinge:
    axes = fit.axes(fit.axis) if given.axis is None else given.axis
    spread = float(np.sqrt(max(2 - 2 * norm(fit.mean_rotation.T @ axes[0]), 0))) if fit.found else 0.1
    allowed = {"hinge": True, "ball": False, "auto": spread < 0.25}[given.joint]
    return Hinge(axes, min(max(spread, 0.02), 0.25), allowed and (fit.found or given.axis is not None))
