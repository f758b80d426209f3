"""Sensors strapped to the segments of a leg."""

from dataclasses import dataclass, replace

import numpy as np

from . import _wobble
from ._imu import Imu, measure, sensor_errors
from ._motion import OVERHANG, LegMotion
from ._rotations import from_quaternions, from_rotation_vectors, inverse, rotate
from ._signals import Array, Curve, grid, in_blocks

# Thigh, then shank.
_DISTANCE_FROM_KNEE = ((0.14, 0.10), (0.26, 0.24))  # m, least and most
_RADIUS = np.array([0.075, 0.05])  # m
_TISSUE_FREQUENCY = (12.0, 18.0, 15.0, 30.0)  # Hz; then pelvis and foot


@dataclass(frozen=True)
class StrappedSensor:
    motion: LegMotion
    segment: int  # 0 thigh, 1 shank, 2 pelvis, 3 foot
    segment_from_sensor: Array
    lever_arm: Array  # sensor to joint, in the segment's frame
    wobble: Curve | None = None

    def pose(self, time: Array) -> tuple[Array, Array]:
        """Position and earth_from_sensor."""
        joint, earth_from_segment = self.motion.segment(self.segment, time)
        if self.wobble is None:
            return joint - rotate(earth_from_segment, self.lever_arm), earth_from_segment @ self.segment_from_sensor
        shift, tilt = np.hsplit(self.wobble(time), 2)
        return (
            joint + rotate(earth_from_segment, shift - self.lever_arm),
            earth_from_segment @ from_rotation_vectors(tilt) @ self.segment_from_sensor,
        )

    def record(
        self, time: Array, duration: float, rate: float, errors: tuple[float, float, float], rng: np.random.Generator
    ) -> Imu:
        """`errors` are the scales of noise, bias and wobble."""
        noise, bias, wobble = errors
        wobble_rng, error_rng = rng.spawn(2)
        sensor = self.on_soft_tissue(wobble, duration, wobble_rng) if wobble else self
        return measure(sensor.pose, time, sensor_errors(time, rate, noise, bias, error_rng))

    def on_soft_tissue(self, scale: float, duration: float, rng: np.random.Generator) -> "StrappedSensor":
        # Solving from before time 0 lets a record begin with the tissue already in motion.
        time = grid(-OVERHANG, duration + OVERHANG / 2, _wobble.SPACING)
        place = in_blocks(self._place, time)
        acceleration = np.diff(place[:, :3], 2, axis=0) / _wobble.SPACING**2
        drive = rotate(inverse(place[1:-1, 3:].reshape(-1, 3, 3)), acceleration)
        return replace(self, wobble=_wobble.resonance(time[1:-1], drive, _TISSUE_FREQUENCY[self.segment], scale, rng))

    def _place(self, time: Array) -> Array:
        """Columns of the position without wobble, and the flattened earth_from_segment."""
        joint, earth_from_segment = self.motion.segment(self.segment, time)
        return np.hstack([joint - rotate(earth_from_segment, self.lever_arm), earth_from_segment.reshape(-1, 9)])


def random_mounting(rng: np.random.Generator, sensors: int = 2) -> Array:
    return from_quaternions(rng.standard_normal((sensors, 4)))


def random_lever_arms(side: str, rng: np.random.Generator) -> Array:
    """To the knee from places on the skin between the front and the outer side of each segment."""
    along = rng.uniform(*_DISTANCE_FROM_KNEE) * np.array([1.0, -1.0])
    around = rng.uniform(0.0, np.pi / 2, 2) * (-1.0 if side == "right" else 1.0)
    return -np.column_stack([along, _RADIUS * np.cos(around), _RADIUS * np.sin(around)])
