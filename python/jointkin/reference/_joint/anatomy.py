"""The sign and the zero. A pose is a pair of directions, one per sensor, that are parallel when the joint is in it."""

from dataclasses import dataclass, field, replace

import numpy as np

from .._geometry import Array, across, angle_about, exp, log, norm, unit
from .hinge import AxisFit, Given, Hinge
from .kalman import ACC_BIAS, Filter
from .lean import Lean
from .motion import Interval
from .slip import Slip


@dataclass
class Limb:
    fit: AxisFit
    lever_arms: Array
    lean: Lean
    measured: bool

    @property
    def mean_rotation(self) -> Array:
        return self.lean.rotation(self.fit.mean_rotation)


@dataclass(eq=False)
class QuietPeriod:
    impulse: Array = field(default_factory=lambda: np.zeros((2, 3)))
    duration: float = 0.0

    def pose(self, limb: Limb) -> Array:
        return np.array([unit(v) for v in self.impulse / self.duration - limb.lean.true_bias])


class Anatomy:
    def __init__(self, given: Given) -> None:
        self.given = given
        self.axis = np.zeros(3)  # in sensor 1's frame; flexion is right-handed about it
        self.zero = np.zeros((2, 3))
        self.upright = np.zeros(3)  # up in standing, in sensor 1's frame
        self.sign_known = self.stale = False  # stale: the stance was before a slip
        self.habitual_up, self.swing, self.swing_weight = np.zeros((2, 3)), np.zeros(3), 0.0
        self.periods: list[QuietPeriod] = []
        self.was_quiet = False
        self.stance: QuietPeriod | None = None
        self.ends: list[Array] = []  # the most extended and the most flexed rotation

    @property
    def zero_estimated(self) -> bool:
        return self.given.zero is None and self.stance is None and bool(self.ends)

    @property
    def complete(self) -> bool:
        has_zero = self.given.zero is not None or self.stance is not None or bool(self.ends)
        return self.sign_known and has_zero and abs(float(self.zero[0] @ self.axis)) < 0.95

    @property
    def steady(self) -> bool:
        return self.sign_known and (self.given.zero is not None or self.stance is not None)

    def lean(self, f: Filter) -> Lean:
        return Lean(f.pair(ACC_BIAS), self.habitual_up)

    def reading_axis(self, hinge: Hinge) -> Array:
        """The axis, made level in standing as far as the joint is soft."""
        return unit(self.axis - hinge.softness * np.clip(self.axis @ self.upright, -0.5, 0.5) * self.upright)

    def variance(self, turn_covariance: Array, relative: Array, hinge: Hinge) -> float:
        tissue = 0.04**2 * hinge.softness + (0.2 * norm(hinge.off(relative))) ** 2 if hinge.holds else 0.03**2
        model = tissue + (0.15 if self.zero_estimated else 0.005) ** 2 if self.complete else 0.5**2
        return float(self.axis @ turn_covariance @ self.axis) + model

    def after(self, slip: Slip) -> "Anatomy":
        """What is left after a slip."""
        if slip == "large":
            return Anatomy(replace(self.given, axis=None, sign=None, zero=None))
        if slip == "small":
            self.given = replace(self.given, axis=None, sign=None)
            self.periods, self.was_quiet, self.stale = [], False, self.stance is not None
        return self

    def start(self, acc: Array, limb: Limb) -> None:
        if not self.zero.any():
            self.zero = np.array([unit(a) for a in acc])
        self.decide(limb)

    def learn_habit(self, m: Interval) -> None:
        fade = 60 / (60 + m.activity * m.T)
        self.habitual_up = fade * self.habitual_up + m.activity * m.dv
        self.swing = fade * self.swing + norm(m.gyr[1]) ** 2 * m.gyr[1] * m.T
        self.swing_weight = fade * self.swing_weight + norm(m.gyr[1]) ** 3 * m.T

    def note_quiet(self, m: Interval) -> None:
        if m.quiet and not self.was_quiet:
            self.periods.append(QuietPeriod())
        if m.quiet and self.periods[-1].duration < 9.95:
            self.periods[-1].impulse += m.dv
            self.periods[-1].duration += m.T
        self.was_quiet = m.quiet

    def note_range(self, f: Filter, m: Interval, limb: Limb) -> None:
        if not limb.measured or self.stance is not None:
            return
        relative = self.lean(f).rotation(f.relative)
        self.ends = self.ends or [relative, relative]
        distal = self._segments(limb)[1]
        now, *ends = (angle_about(self.axis, limb.mean_rotation @ distal, R @ distal) for R in (relative, *self.ends))
        give = 0.01 * m.activity * m.T
        for i, beyond in enumerate((now < ends[0], now > ends[1])):
            way = log(relative @ self.ends[i].T)
            yielded = 2 * np.arctan2(give * np.sin(norm(way) / 2), 1 + give * np.cos(norm(way) / 2))
            self.ends[i] = relative if beyond else exp(yielded * unit(way)) @ self.ends[i]

    def decide(self, limb: Limb) -> None:
        axis = self._axes(limb)[0]
        self.axis = axis * (self.given.sign or (-1 if axis @ self.axis < 0 else 1))
        if limb.measured:
            self._choose_stance(limb)
        if self.given.sign:
            self.sign_known |= limb.measured or self.given.axis is not None
        else:
            self._choose_sign(limb)
        self._choose_zero(limb)

    def _axes(self, limb: Limb) -> Array:
        if self.given.axis is not None:
            return self.given.axis
        axes = limb.lean.directions(limb.fit.axes(limb.fit.axis))
        return np.asarray(axes * np.sign(axes[0, np.argmax(abs(axes[0]))]))

    def _distal_axis(self, limb: Limb) -> Array:
        first, second = self._axes(limb)
        return np.asarray(-second if first @ self.axis < 0 else second)

    def _segments(self, limb: Limb) -> Array:
        """Roughly up each segment."""
        towards_hip = limb.lever_arms * [[-1], [1]]
        rows = zip(self.habitual_up, towards_hip, self._axes(limb), strict=True)
        return np.array([unit(across(0.05 * unit(up) + arm, axis)) for up, arm, axis in rows])

    def _tilts(self, period: QuietPeriod, limb: Limb) -> Array:
        tilts = np.arccos(np.clip(np.sum(period.pose(limb) * self._segments(limb), axis=1), -1, 1))
        return np.array([0.0 if self.given.joint == "ball" else tilts[0], tilts[1]])

    def _between(self, zero: Array, pose: Array, limb: Limb) -> float:
        return angle_about(self.axis, zero[0], pose[0]) - angle_about(self._distal_axis(limb), zero[1], pose[1])

    def _choose_stance(self, limb: Limb) -> None:
        if self.stance is not None and max(self._tilts(self.stance, limb)) >= 1.0:
            self.stance = None
        if not self.periods:
            return
        first, latest = self.periods[0], self.periods[-1]
        if self.stance is None and max(self._tilts(first, limb)) < 0.7:
            self.stance = first
        if latest is self.stance or max(self._tilts(latest, limb)) >= 0.7:
            return
        bound = 0.3 if self.stale else -0.3
        if self.stance is None or (
            self.sign_known and self._between(self.stance.pose(limb), latest.pose(limb), limb) < bound
        ):
            self.stance, self.stale = latest, False

    def _sign_evidence(self, limb: Limb) -> float:
        def mean_flexion(zero: Array) -> float:
            return angle_about(self.axis, zero[0], limb.mean_rotation @ zero[1])

        if not limb.measured:
            return 0.0 if self.sign_known else mean_flexion(self.zero)
        if self.stance is not None:
            return mean_flexion(self.stance.pose(limb))
        for period in self.periods[:1] + self.periods[-1:]:
            proximal, distal = self._tilts(period, limb)
            if proximal > 0.85 > distal:  # sitting
                return self._between(self._segments(limb), period.pose(limb), limb)
        swing = float(self.swing @ self._distal_axis(limb)) / (self.swing_weight + 1)
        return mean_flexion(self._segments(limb)) - 2 * swing

    def _choose_sign(self, limb: Limb) -> None:
        evidence = self._sign_evidence(limb)
        if evidence < -0.1 * self.sign_known:
            self.axis, self.ends = -self.axis, self.ends[::-1]
        clear = abs(evidence) > 0.1 if self.stance is not None else abs(evidence) > 0.3 and limb.fit.travel > 4
        self.sign_known |= limb.measured and clear

    def _choose_zero(self, limb: Limb) -> None:
        standing = self.given.zero if self.stance is None else self.stance.pose(limb)
        self.upright = np.zeros(3) if standing is None else standing[0]
        if self.given.zero is not None:
            self.zero = self.given.zero
        elif self.stance is not None:
            self.zero = self.stance.pose(limb)
        elif self.ends:
            proximal, distal = self._segments(limb)
            straightest = self.ends[0] @ distal
            bend = max(angle_about(self.axis, proximal, straightest) - 0.25, 0)
            self.zero = np.array([exp(-bend * self.axis) @ straightest, distal])
        elif self.periods:
            self.zero = self.periods[0].pose(limb)
