"""Samples, cut into intervals of a tenth of a second and integrated."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..._flags import Flag
from .._geometry import I3, Array, exp, norm
from .._sampling import Step, has_rate, longest_step, usable

QUIET = 0.45  # s


@dataclass
class Row:
    flags: int
    running: bool
    dt: float = 0.0
    gyr: Array = field(default_factory=lambda: np.zeros((2, 3)))  # the mean over dt
    coning: Array = field(default_factory=lambda: np.zeros((2, 3)))  # rad, from a rate that changes direction
    acc: tuple[Array | None, ...] = (None, None)
    turn_variance: float = 0.0
    velocity_variance: float = 0.0


@dataclass
class Piece:
    """The rows up to an event, which is a start or the end of an interval. The last piece may lack one."""

    rows: list[Row] = field(default_factory=list)
    start_acc: Array | None = None
    closed: bool = False


def cut(rate: float, gyr: Array, acc: Array, steps: list[Step]) -> list[Piece]:
    """gyr and acc have shape (n, 2, 3)."""
    period, longest = 1 / rate, longest_step(rate)
    pieces, running, blind, held = [Piece()], False, 0.0, np.zeros((2, 3))
    length, clock = np.ceil(0.0987 * rate) / rate, -period / 2  # intervals end where the clock passes whole lengths
    for w, a, step in zip(gyr, acc, steps, strict=True):
        has_gyr, has_acc = list(map(has_rate, w, a)), [usable("acc", v) for v in a]
        complete = all(has_gyr + has_acc)
        blind = 0.0 if all(has_gyr) and (step.dt > 0 or step.breaks) else blind + period
        continues = running and not step.breaks and blind <= longest
        running = continues or (complete and blind <= longest)

        piece, row = pieces[-1], Row(step.flags | Flag.SAMPLE_SKIPPED * (not complete), running)
        piece.rows.append(row)
        if continues:
            missed = max(step.dt - 1.5 * period, 0)
            row.turn_variance = 60**2 * (blind**4 - max(blind - period, 0) ** 4 + (missed * step.dt / 4) ** 2)
            row.velocity_variance = (20 * (missed / 4 if all(has_acc) else step.dt)) ** 2
            if step.dt > 0:
                newest = np.where(np.c_[has_gyr], w, held)
                row.coning = np.cross(held, newest) * step.dt**2 / 12
                row.dt, row.gyr, held = step.dt, (held + newest) / 2, newest
                row.acc = tuple(v if good else None for v, good in zip(a, has_acc, strict=True))
                clock += step.dt
                piece.closed = clock >= length and sum(each.dt for each in piece.rows) >= period / 2
        else:
            clock += step.dt + (step.jump if abs(step.jump) < 1e9 else 0)
            if running:
                piece.start_acc, held = a, w
        if piece.closed or not continues:
            clock %= length
        if piece.closed or piece.start_acc is not None:
            pieces.append(Piece())
    return pieces


def turns(rows: list[Row], bias: Array) -> Array:
    """(rows, 2, 3, 3): each sensor's frame after each row, seen from its frame before the first."""
    result = [np.array([I3, I3])]
    for row in rows:
        result.append(result[-1] @ [exp(turn) for turn in (row.gyr - bias) * row.dt + row.coning])
    return np.array(result[1:]).reshape(-1, 2, 3, 3)


def apply(rotations: Array, vectors: Array) -> Array:
    """Each sensor's rotation on that sensor's vector."""
    return np.asarray(np.einsum("sij,sj->si", rotations, vectors))


def carry(relative: Array, turn: Array) -> Array:
    return np.asarray(turn[0].T @ relative @ turn[1])


@dataclass(frozen=True)
class Interval:
    """Arrays have one entry per sensor, in the frame that the sensor had at the interval's start."""

    T: float
    dR: Array
    dv: Array
    dp: Array
    gyr: Array  # mean, with its bias
    bias: Array  # what was taken off for dR
    shake: float  # variance of the acceleration
    turn_variance: float
    velocity_variance: float
    still_for: tuple[float, ...]

    @property
    def squared_rate(self) -> float:
        return norm(self.gyr) ** 2

    @property
    def activity(self) -> float:
        return self.squared_rate / (1 + self.squared_rate)

    @property
    def quiet(self) -> bool:
        return min(self.still_for) > QUIET

    @property
    def resting(self) -> bool:
        return min(self.still_for) > 1.95

    def reversed(self) -> "Interval":
        back = self.dR.transpose(0, 2, 1)
        dv, dp = apply(back, self.dv), apply(back, self.dv * self.T - self.dp)
        return replace(self, dR=back, dv=dv, dp=dp, gyr=-self.gyr, bias=-self.bias)


class Integrator:
    """Integrates one unbroken run of intervals by the trapezoid rule, and times each sensor's rests."""

    def __init__(self, first_acc: Array) -> None:
        self.acc = first_acc
        self.anchor = np.zeros((2, 2, 3))  # the mean gyr and acc with which each sensor's rest began
        self.still_for = [0.2, 0.2]
        self.opening = [True, True]

    def __call__(self, piece: Piece, bias: Array) -> Interval:
        rotations = turns(piece.rows, bias)
        force, dv, dp, energy = self.acc, np.zeros((2, 3)), np.zeros((2, 3)), 0.0
        for row, R in zip(piece.rows, rotations, strict=True):
            new_force = np.array([force[i] if a is None else R[i] @ a for i, a in enumerate(row.acc)])
            new_dv = dv + (force + new_force) / 2 * row.dt
            dp = dp + (dv + new_dv) / 2 * row.dt
            energy += norm(new_force) ** 2 * row.dt
            force, dv = new_force, new_dv
        self.acc = apply(rotations[-1].transpose(0, 2, 1), force)

        T = sum(row.dt for row in piece.rows)
        gyr = np.sum([row.gyr * row.dt for row in piece.rows], axis=0) / T
        for i in range(2):
            self._time_rest(i, gyr[i], dv[i] / T, T)
        shake = max(energy / T - norm(dv / T) ** 2, 0)
        turn_variance = sum(row.turn_variance for row in piece.rows)
        velocity_variance = sum(row.velocity_variance for row in piece.rows)
        return Interval(
            T, rotations[-1], dv, dp, gyr, bias, shake, turn_variance, velocity_variance, (*self.still_for,)
        )

    def _time_rest(self, i: int, gyr: Array, acc: Array, T: float) -> None:
        slow = norm(gyr) < 0.2 and norm(acc) > 7
        steady = norm(gyr - self.anchor[i, 0]) <= 0.1 and norm(acc - self.anchor[i, 1]) <= 0.25
        goes_on = slow and (steady or self.opening[i])
        if self.opening[i] or not goes_on:
            self.anchor[i] = gyr, acc
        self.still_for[i] = goes_on * self.still_for[i] + slow * T
        self.opening[i] = self.opening[i] and slow and self.still_for[i] < QUIET
