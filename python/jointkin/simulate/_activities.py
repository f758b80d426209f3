"""The posture of a right leg through one bout of each activity.

An activity takes a generator and the bout's length, and returns the posture as a function of the time since the
bout began. That function holds for `MARGIN` seconds beyond either end.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BPoly, CubicSpline, make_interp_spline

from ._signals import GRAVITY, Array, Curve, grid, wander

MARGIN = 2.0  # s
SHORTEST_JUMP_BOUT = 2.0  # s: the transition, a flight and the landing


class Posture(NamedTuple):
    """Angles in radians, lengths in metres. Postures blend linearly."""

    knee: Array | float = 0.0
    hip_flexion: Array | float = 0.0  # of the thigh from the vertical
    adduction: Array | float = 0.0
    internal_rotation: Array | float = 0.0
    planted: Array | float = 1.0  # 1: the leg stands on its ankle; 0: it hangs from its hip
    seated: Array | float = 0.0
    rise: Array | float = 0.0  # of the whole leg
    surge: Array | float = 0.0  # forward
    sway: Array | float = 0.0  # to the left
    speed: Array | float = 0.0  # m/s over the ground
    phase: Array | float = 0.0  # share of the stride since foot strike; of no use once blended


Bout = Callable[[Array], Posture]
Activity = Callable[[np.random.Generator, float], Bout]


@dataclass(frozen=True)
class Gait:
    """Angles are {percent of the stride from foot strike: degrees}."""

    stride_time: float  # s
    speed: float  # m/s
    bounce: float  # m, amplitude of the hip's height
    lowest_at: float  # fraction of the stride
    impact: float  # m/s², peak at foot strike
    knee: dict[int, float]
    hip_flexion: dict[int, float]
    adduction: dict[int, float]
    internal_rotation: dict[int, float]

    def jolt(self, phase: Array) -> Array:
        """The brief displacement at foot strike, in m, whose acceleration peaks at −`impact`."""
        time, width = ((phase + 0.48) % 1.0 - 0.5) * self.stride_time, 0.016  # s
        return self.impact * (width**2 * np.exp(-0.5 * (time / width) ** 2))


WALK = Gait(
    stride_time=1.12,
    speed=1.25,
    bounce=0.018,
    lowest_at=0.05,
    impact=7.0,
    knee={0: 4, 6: 12, 14: 19, 26: 12, 40: 6, 50: 13, 60: 37, 72: 62, 84: 41, 92: 13, 97: 3},
    hip_flexion={0: 21, 10: 19, 20: 11, 30: 1, 40: -8, 52: -15, 60: -8, 70: 10, 80: 22, 88: 25},
    adduction={0: 0, 15: 5, 45: 2, 65: -5, 85: -1},
    internal_rotation={0: -4, 12: 2, 30: 1, 50: 5, 68: -1, 82: 1},
)
RUN = Gait(
    stride_time=0.74,
    speed=3.0,
    bounce=0.034,
    lowest_at=0.17,
    impact=25.0,
    knee={0: 17, 7: 30, 16: 42, 28: 28, 39: 16, 52: 50, 68: 92, 82: 58, 94: 16},
    hip_flexion={0: 24, 14: 20, 28: -3, 42: -20, 56: -8, 70: 20, 84: 37},
    adduction={0: 3, 14: 8, 42: -4, 70: -2},
    internal_rotation={0: 1, 16: 6, 44: -5, 74: 3},
)


def stand(rng: np.random.Generator, seconds: float) -> Bout:
    """The straight leg sways about the ankle."""
    sway = wander(rng, -MARGIN, seconds + MARGIN, 1.5, 2)

    def posture(time: Array) -> Posture:
        forward, sideways = np.radians([0.2, 0.1])[:, None] * sway(time).T
        return Posture(hip_flexion=forward, adduction=sideways)

    return posture


def sit(rng: np.random.Generator, seconds: float) -> Bout:
    knee = np.radians(rng.uniform(87.0, 93.0))
    sway = wander(rng, -MARGIN, seconds + MARGIN, 2.0)
    return lambda time: Posture(knee, np.pi / 2, adduction=np.radians(-5.0 + 0.15 * sway(time)), seated=1.0)


def squat(rng: np.random.Generator, seconds: float) -> Bout:
    repetitions = _cycle_count(rng, seconds, period=3.0, spread=0.06, first=0.15)
    variation = wander(rng, -MARGIN, seconds + MARGIN, 2.0, 3)

    def posture(time: Array) -> Posture:
        depth, *splay = variation(time).T
        return _crouch(np.radians(120.0 + 2.0 * depth) * np.sin(np.pi * repetitions(time)) ** 2, *splay)

    return posture


def jump(rng: np.random.Generator, seconds: float) -> Bout:
    """Countermovement jumps, each of which lands before the bout ends."""
    knee_knots: list[tuple[float, float, float]] = []  # s, degrees, degrees/s
    rise_knots: list[tuple[float, float, float, float]] = []  # s, m, m/s, m/s²
    dip, takeoff = -0.3, 1.3  # the first dip is under way when the bout begins
    while takeoff + 0.6 < seconds:
        speed = rng.uniform(1.9, 2.3)
        flight = 2.0 * speed / GRAVITY
        landing = takeoff + flight
        drift = 6.0 / flight
        knee_knots += [
            (dip, 0.0, 0.0),
            (takeoff - 0.33, rng.uniform(80.0, 95.0), 0.0),
            (takeoff - 0.1, 50.0, -430.0),
            (takeoff, 12.0, drift),
            (landing, 18.0, drift),
            (landing + 0.08, 48.0, 480.0),
            (landing + 0.26, rng.uniform(75.0, 85.0), 0.0),
            (landing + 0.95, 0.0, 0.0),
        ]
        # The ankle leaves and meets the ground on tiptoe, this far above its place in standing.
        tiptoe = 0.11
        rise_knots += [
            (takeoff - 0.14, 0.0, 0.0, 0.0),
            (takeoff, tiptoe, speed, -GRAVITY),
            (landing, tiptoe, -speed, -GRAVITY),
            (landing + 0.085, 0.0, 0.0, 0.0),
        ]
        dip = landing + rng.uniform(1.1, 1.4)
        takeoff = dip + 1.0

    def between_rests(times: list[float], derivatives: list[list[float]]) -> Curve:
        rest = [0.0, 0.0, 0.0]
        return BPoly.from_derivatives([-MARGIN, *times, seconds + MARGIN], [rest, *derivatives, rest])

    knee = between_rests([knot[0] for knot in knee_knots], [[*knot[1:], 0.0] for knot in knee_knots])
    rise = between_rests([knot[0] for knot in rise_knots], [[*knot[1:]] for knot in rise_knots])
    splay = wander(rng, -MARGIN, seconds + MARGIN, 2.0, 2)
    return lambda time: _crouch(np.radians(knee(time)), *splay(time).T)._replace(rise=rise(time))


def stride(gait: Gait, rng: np.random.Generator, seconds: float) -> Bout:
    strides = _cycle_count(rng, seconds, period=gait.stride_time, spread=0.025, first=rng.uniform())
    curves = [periodic(table) for table in (gait.knee, gait.hip_flexion, gait.adduction, gait.internal_rotation)]
    variation = wander(rng, -MARGIN, seconds + MARGIN, gait.stride_time, 4)
    spread = np.array([0.03, 0.04, 0.15, 0.15])

    def posture(time: Array) -> Posture:
        phase = strides(time) % 1.0
        gains = (1.0 + spread * variation(time)).T
        knee, flexion, adduction, rotation = (gain * curve(phase) for gain, curve in zip(gains, curves, strict=True))
        step = 4.0 * np.pi * (phase - gait.lowest_at)
        jolt = gait.jolt(phase)
        return Posture(
            knee,
            flexion,
            adduction,
            rotation,
            planted=0.0,
            rise=-gait.bounce * np.cos(step) - jolt,
            surge=0.012 * np.sin(step) + 0.6 * jolt,
            sway=-0.02 * np.sin(2.0 * np.pi * phase),
            speed=gait.speed,
            phase=phase,
        )

    return posture


def _crouch(knee: Array, adduction_variation: Array, rotation_variation: Array) -> Posture:
    """The hip goes back and the knee outward as the knee bends."""
    return Posture(
        knee,
        hip_flexion=knee * (0.52 + 0.08 * knee),
        adduction=knee * (-0.08 + 0.015 * adduction_variation),
        internal_rotation=knee * (0.04 + 0.015 * rotation_variation),
    )


def _cycle_count(rng: np.random.Generator, seconds: float, *, period: float, spread: float, first: float) -> Curve:
    """Cycles done against time, from `first` at time 0, when each lasts a little more or less than `period`."""
    knots = grid(-MARGIN, seconds + MARGIN, period)
    count = CubicSpline(knots, np.cumsum(1.0 + spread * rng.standard_normal(len(knots))), bc_type="natural")
    offset = first - float(count(0.0))
    return lambda time: count(time) + offset


def periodic(degrees_at_percent: dict[int, float]) -> Curve:
    percent, degrees = [*degrees_at_percent, 100], [*degrees_at_percent.values(), degrees_at_percent[0]]
    return make_interp_spline(np.divide(percent, 100.0), np.radians(degrees), k=5, bc_type="periodic")


ACTIVITIES: dict[str, Activity] = {
    "stand": stand,
    "sit": sit,
    "walk": partial(stride, WALK),
    "run": partial(stride, RUN),
    "squat": squat,
    "jump": jump,
}
