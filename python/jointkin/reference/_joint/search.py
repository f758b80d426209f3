"""The search for the relative heading: four filters, thinned out to one."""

from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from .._geometry import I3, Array, angle_about, log, norm, unit
from .hinge import AxisFit, Given, find_hinge
from .kalman import ARMS, OUTLIER, Filter, diagonal
from .motion import Interval, apply, carry
from .slip import Slip, Watch


@dataclass
class Candidate:
    filter: Filter
    fit: AxisFit = field(default_factory=AxisFit)
    score: float = 0.0
    behind_for: float = 0.0


class Search:
    def __init__(self, given: Given) -> None:
        self.given = given
        self.candidates = [Candidate(Filter(given))]  # the best first
        self.hinge = find_hinge(given, AxisFit())
        self.impulse = np.zeros((2, 3))  # over the last second, in each sensor's frame
        self.waiting_since: Array | None = None  # the orientations then
        self.movement = self.misfit = 0.0
        self.steps = 0
        self.found = False
        self.watch = Watch()
        self.lost = False  # in the last step
        self.slip: Slip = None  # confirmed in the last step
        self._uncompared: Interval | None = None

    @property
    def filter(self) -> Filter:
        return self.candidates[0].filter

    @property
    def fit(self) -> AxisFit:
        return self.candidates[0].fit

    @property
    def up(self) -> Array:
        return unit(self.impulse[0])

    @property
    def fits(self) -> bool:
        return self.misfit < 7.5

    @property
    def measured(self) -> bool:
        """The heading, the axis and the proximal lever arm are known."""
        axis, covariance = self.hinge.axes[0], self.filter.P[21:24, 21:24]
        return self.found and self.fits and self.fit.found and np.trace(covariance) - axis @ covariance @ axis < 0.08**2

    def start(self, acc: Array, turn: Array) -> None:
        self.filter.R = np.array([I3, carry(self.filter.relative, turn)])
        self.impulse = 0.01 * acc
        self.lost, self.slip = False, None
        self._level()

    def step(self, m: Interval) -> None:
        """`compare` must follow."""
        if not self.found and not self.hinge.holds:
            if m.resting and self.movement < 0.5:
                self._wait()
            self._fan_out_if_moved(m)
        self.movement = min(self.movement + m.activity * m.T, 15)
        self.impulse = apply(m.dR.transpose(0, 2, 1), 0.9 * self.impulse + m.dv)
        self.steps += 1
        before = self.filter.relative
        distance, *_ = [self._advance(candidate, m) for candidate in self.candidates]
        self.misfit = 0.95 * self.misfit + 0.05 * distance
        self.lost, self.slip = self.misfit > 15, None
        if self.lost:
            self.hinge, self.movement = replace(self.hinge, holds=False), 0.0
            self.filter.P = self.filter.prior()
            self._level()
        elif self.found:
            self._watch(log(carry(before, m.dR) @ before.T), m)
            self.hinge = find_hinge(self.given, self.fit)
        elif self.waiting_since is None:
            self._uncompared = m

    def compare(self) -> bool:
        """Thins out the candidates, if the last step has left any to compare."""
        m, self._uncompared = self._uncompared, None
        if m is not None:
            self._thin_out(m.T)
        return m is not None

    def _watch(self, turn: Array, m: Interval) -> None:
        f = self.filter
        if self.watch.suspects:
            self.slip, fit = self.watch.investigate(turn, f.relative, m)
            if self.slip:
                self.candidates[0].fit, self.given = fit, replace(self.given, axis=None)
        else:
            self.watch.compare(f.relative, m, self.hinge, self.given.axis is not None or self.fit.established)
            f.P += f.noise_about(self.up, 0.1**2 * self.watch.suspects)

    def _level(self) -> None:
        f = self.filter
        f.align(self.impulse)
        self.misfit, self.found = 0.0, False
        planar = self.movement > 1 and self.fit.established and self.hinge.spread < 0.25
        if self.hinge.holds or planar:
            f.face_hinge(self.hinge, self.up)
            f.align(self.hinge.axes)
            f.restart_motion(self.hinge.axes[0], 0.15**2, 0.6**2, 2.0**2)
            self._fan_out(self.hinge.axes[0])
            return
        f.restart_motion(self.up, 0.5**2, 0.6**2, 1.0)
        if self.movement > 1:
            self._fan_out(self.up)
        else:
            self._wait()

    def _wait(self) -> None:
        self.candidates, self.waiting_since = self.candidates[:1], self.filter.R

    def _fan_out_if_moved(self, m: Interval) -> None:
        if self.waiting_since is None:
            return
        f, up = self.filter, self.up
        tilt = f.tilts_since(self.waiting_since, up)
        smaller = min(map(norm, tilt))
        if smaller < 0.025 and m.squared_rate < 0.6**2:
            return
        tilt_variance = np.trace(f.turn_covariance) - up @ f.turn_covariance @ up + 0.03**2
        speed_variance = np.trace(f.P[3:6, 3:6]) / 3 + 0.5**2 * m.squared_rate
        if smaller > 1e-4:  # guess that the segments tilt against each other
            f.turn_sensor2(f.R[0] @ up * angle_about(f.R[0] @ up, tilt[1], -tilt[0]))
        if not self.fit.found:
            self.candidates[0].fit = AxisFit()
            if f.free_arms:
                f.forget(ARMS, f.prior())
        f.restart_motion(up, tilt_variance, 0.6**2, speed_variance)
        self._fan_out(up)

    def _fan_out(self, axis: Array) -> None:
        self.candidates = [Candidate(deepcopy(self.filter), deepcopy(self.fit)) for _ in range(4)]
        for quarters, candidate in enumerate(self.candidates):
            candidate.filter.turn_sensor2(candidate.filter.R[0] @ axis * quarters * np.pi / 2)
        self.waiting_since = None

    def _advance(self, candidate: Candidate, m: Interval) -> float:
        f, settling = candidate.filter, self.movement < 15
        youth = settling * float(np.exp(-self.movement / 3))
        turn = log(carry(f.relative, m.dR) @ f.relative.T)
        f.predict(m)
        distance = f.screen(m)
        arm_noise = 0.01**2 * m.activity**4 * f.free_arms
        forgetting = f.noise_about(self.up, 0.12**2) + diagonal(turn=0.05**2, arms=arm_noise)
        f.P += forgetting * youth * m.activity * m.T

        measurements = [f.joint(m, self.hinge, searching=not self.found), *f.rest(m)]
        if self.hinge.holds or not m.quiet:
            candidate.score += f.log_likelihood(measurements[:1]) - (distance == OUTLIER) * OUTLIER / 4
        if self.hinge.holds and not self.found:
            without_hinge = f.log_likelihood(measurements)
            measurements.append(f.parallel_axes(self.hinge))
            candidate.score += f.log_likelihood(measurements) - without_hinge
        elif self.hinge.holds and f.follows(self.hinge) and not self.watch.suspects:
            if settling:
                measurements.append(f.parallel_axes(self.hinge, 1 + 50 * youth * (self.given.axis is None)))
            elif self.steps % 2:
                measurements.append(f.parallel_axes(self.hinge, np.sqrt(0.5)))
        correction = f.correct(measurements)
        if candidate.fit.established and not (self.found or m.quiet):
            correction[9:] = 0
        (f.add_large if settling or not self.found else f.add)(correction)
        candidate.fit.follow(turn, f.relative, 1 / (1 + np.trace(f.P[:3, :3]) / 0.1**2), m.resting)
        return distance

    def _thin_out(self, dt: float) -> None:
        bank = self.candidates
        for i in range(1, len(bank)):
            if bank[i].score > bank[0].score + 1.5:
                bank[0], bank[i] = bank[i], bank[0]
        best, self.candidates = bank[0], bank[:1]
        for other in bank[1:]:
            lag = best.score - other.score
            other.behind_for = other.behind_for + dt if lag > 4 else 0.0
            apart = norm(log(other.filter.relative @ best.filter.relative.T))
            if apart >= 0.2 and lag < 20 and other.behind_for < 1.95:
                self.candidates.append(other)
        self.found = len(self.candidates) == 1
        if self.found:
            self.hinge = find_hinge(self.given, self.fit)
