"""A pelvis, a foot and a knee that is no hinge, added to the motion of a leg."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ._activities import Posture, periodic
from ._motion import EARTH_FROM_UPRIGHT, SHANK_LENGTH, THIGH_LENGTH, LegMotion
from ._rotations import X, Y, Z, about, from_rotation_vectors, inverse, rotate
from ._signals import Array

_THIGH, _SHANK, _PELVIS, _FOOT = range(4)
_TIPTOE = np.radians(35.0)  # of the foot, off the ground in a jump

# {percent of the stride: degrees}. Rows of three, for the pelvis against the direction of travel, the knee and the
# ankle: about the leftward, the forward and the upward axis of a right leg.
_GAITS: dict[str, list[dict[int, float]]] = {
    "walk": [
        {0: 3, 25: 1, 50: 3, 75: 1},
        {0: 0, 15: -4, 35: 0, 50: 0, 65: 4, 85: 0},
        {0: 5, 25: 1, 50: -5, 75: -1},
        {0: 0, 50: 0},
        {0: 0, 15: 2, 45: 1, 62: -2, 80: 2},
        {0: -3, 15: 3, 45: 4, 60: 5, 78: -1, 90: -4},
        {0: 0, 7: 6, 20: -4, 45: -11, 54: -3, 63: 17, 75: 5, 86: -1},
        {0: 2, 15: -4, 42: -2, 60: 7, 80: 1},
        {0: 0, 15: -4, 45: -1, 62: 5, 82: -2},
    ],
    "run": [
        {0: 8, 18: 6, 36: 11, 50: 8, 68: 6, 86: 11},
        {0: -2, 12: -5, 38: 5, 50: 2, 62: 5, 88: -5},
        {0: -2, 25: -5, 50: 2, 75: 5},
        {0: 0, 50: 0},
        {0: 1, 16: 3, 42: -1, 70: -2},
        {0: -3, 16: 7, 40: -2, 62: 3, 84: 0},
        {0: -3, 18: -21, 32: 2, 43: 23, 62: 10, 84: -3},
        {0: 5, 16: -7, 40: 6, 70: 2},
        {0: 1, 16: -6, 42: 5, 72: 0},
    ],
}


class WholeLegMotion(LegMotion):
    """In standing all four segment frames are parallel, but for the sway."""

    def __init__(
        self, activities: Sequence[tuple[str, float]], side: str, laxity: float, rng: np.random.Generator
    ) -> None:
        super().__init__(activities, side, 0.0, rng)
        self._curves = [[periodic(table) for table in _GAITS.get(name, [])] for name, _ in activities]
        self._laxity = laxity

    def segment(self, index: int, time: Array) -> tuple[Array, Array]:
        posture = self.posture(time)
        facing, segments = self._segments(time, posture)
        joint = self._knee_position(time, posture, facing, segments[_THIGH], segments[_SHANK])
        if index == _PELVIS:
            joint += rotate(segments[_THIGH], THIGH_LENGTH * X)
        if index == _FOOT:
            joint -= rotate(segments[_SHANK], SHANK_LENGTH * X)
        return joint, segments[index]

    def joint_angles(self, time: Array) -> Array:
        """(n, 9): flexion, adduction and internal rotation of hip, knee and ankle, as Cardan angles of the bones."""
        _, (thigh, shank, pelvis, foot) = self._segments(time, self.posture(time))
        joints = ((pelvis, thigh, -1.0), (thigh, shank, 1.0), (shank, foot, -1.0))
        return np.hstack(
            [
                Rotation.from_matrix(inverse(upper) @ lower).as_euler("ZYX") * [way, self._mirror, self._mirror]
                for upper, lower, way in joints
            ]
        )

    def _segments(self, time: Array, posture: Posture) -> tuple[Array, tuple[Array, Array, Array, Array]]:
        gait = np.zeros((9, len(time)))
        for index, span, weight, own in self._shares(time):
            for total, curve in zip(gait, self._curves[index], strict=False):
                total[span] += weight * curve(np.asarray(own.phase))
        facing, thigh = self._thigh(time, posture)
        upright = facing @ EARTH_FROM_UPRIGHT

        # On a planted foot the pelvis tilts forward and the shank turns inward as the knee bends.
        bend = np.asarray(posture.planted * posture.knee)
        tilt = gait[0] + 0.25 * bend * (1.0 - 1.3 * posture.seated)
        pelvis = upright @ self._turn(tilt, gait[1], gait[2])
        adduction, rotation = self._laxity * (gait[4:6] + np.outer([0.015, 0.08], bend))
        shank = thigh @ self._turn(np.asarray(posture.knee), adduction, rotation)

        flat = upright @ about(Z, _TIPTOE * np.tanh(posture.rise / 0.08))
        to_flat = Rotation.from_matrix(inverse(shank) @ flat).as_rotvec()
        foot = shank @ from_rotation_vectors(np.reshape(posture.planted, (-1, 1)) * to_flat) @ self._turn(*gait[6:])
        return facing, (thigh, shank, pelvis, foot)

    def _turn(self, pitch: Array, roll: Array, yaw: Array) -> Array:
        return about(Z, pitch) @ about(Y, self._mirror * roll) @ about(X, self._mirror * yaw)
