"""From rotations to rows. Between events, the gyroscopes alone carry the rotation."""

from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np

from ..._flags import Flag
from .._geometry import I3, Array, angle_about, continuous_quaternions, exp
from .anatomy import Anatomy
from .hinge import Hinge
from .kalman import Filter
from .lean import Lean
from .motion import Row, carry, turns


@dataclass(frozen=True)
class Reading:
    """How the rows after an event are read."""

    relative: Array = field(default_factory=lambda: I3)
    axis: Array = field(default_factory=lambda: np.zeros(3))
    zero: Array = field(default_factory=lambda: np.zeros((2, 3)))
    variance: float = 1.0
    flags: int = Flag.WARMING_UP
    trusted: bool = False
    lean: Lean = field(default_factory=lambda: Lean(np.zeros((2, 3)), np.zeros((2, 3))))


def read(anatomy: Anatomy, hinge: Hinge, f: Filter, turn_covariance: Array, trusted: bool, slipped: bool) -> Reading:
    variance = anatomy.variance(turn_covariance, f.relative, hinge) + slipped * 0.1**2
    flags = (
        Flag.WARMING_UP * (not anatomy.complete) | Flag.ZERO_ESTIMATED * anatomy.zero_estimated | Flag.SLIPPED * slipped
    )
    return Reading(f.relative, anatomy.reading_axis(hinge), anatomy.zero, variance, flags, trusted, anatomy.lean(f))


class Table:
    def __init__(self) -> None:
        self.rows: list[tuple[float, float, Array, int]] = []

    def extend(self, rows: list[Row], readings: list[Reading], bias: Array, closing: Array | None = None) -> None:
        """The last of `readings` serves all further rows. `closing` is a rate of turn to add."""
        elapsed = doubt = 0.0
        for i, (row, turn) in enumerate(zip(rows, turns(rows, bias), strict=True)):
            reading = readings[min(i, len(readings) - 1)]
            elapsed, doubt = elapsed + row.dt, doubt + row.turn_variance
            tracked = (I3 if closing is None else exp(closing * elapsed)) @ carry(reading.relative, turn)
            rotation = reading.lean.rotation(tracked)
            angle = angle_about(reading.axis, reading.zero[0], rotation @ reading.zero[1])
            tracking = reading.trusted and row.running and doubt < 0.05**2
            flags = row.flags | reading.flags | Flag.WARMING_UP * (not tracking)
            if self.rows and not (flags | self.rows[-1][3]) & Flag.WARMING_UP:
                angle = np.unwrap([self.rows[-1][0], angle])[1]
            self.rows.append((angle, np.sqrt(reading.variance + doubt + (not tracking) * 0.3**2), rotation, flags))

    def result(self) -> SimpleNamespace:
        angle, sigma, rotations, flags = map(np.array, zip(*self.rows, strict=True))
        quat = continuous_quaternions(rotations)
        return SimpleNamespace(angle=angle, sigma=sigma, quat=quat, flags=flags.astype(np.uint32))
