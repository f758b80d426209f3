"""The error-state Kalman filter with dense matrices, and its Rauch-Tung-Striebel smoother."""

from copy import deepcopy

import numpy as np
from scipy.linalg import block_diag

from .._geometry import EAST, I3, NORTH, Array, across, angle_about, arc, exp, log, norm, skew, unit
from .._kalman import corrected
from .hinge import Given, Hinge
from .motion import Interval, apply

# Each of these picks one three-vector from the state: turn, velocity, offset, then the pairs of constants.
N = 28
THETA, V, P_OFFSET, BG1, BG2, BA1, BA2, R1, R2 = np.eye(N)[:27].reshape(9, 3, N)
GYR_BIAS, ACC_BIAS, ARMS, LAG = slice(9, 15), slice(15, 21), slice(21, 27), 27
OUTLIER = 60.0

Measurement = tuple[Array, Array, Array]  # H, the innovation, and the noise's covariance


def diagonal(
    turn: float = 0,
    velocity: float = 0,
    offset: float = 0,
    gyr_bias: float = 0,
    acc_bias: float = 0,
    arms: float = 0,
    lag: float = 0,
) -> Array:
    return np.diag(np.repeat([turn, velocity, offset, gyr_bias, acc_bias, arms, lag], [3, 3, 3, 6, 6, 6, 1]))


class Filter:
    """`R` turns each sensor's frame into the common one. The first three entries of `x` stay zero."""

    def __init__(self, given: Given) -> None:
        self.free_arms = given.lever_arms is None
        self.R = np.array([I3, I3])
        self.x = np.zeros(N)
        if given.lever_arms is not None:
            self.x[ARMS] = given.lever_arms.ravel()
        self.P = self.prior()

    def prior(self) -> Array:
        return diagonal(gyr_bias=0.03**2, acc_bias=0.2**2, arms=(0.15 if self.free_arms else 1e-6) ** 2, lag=0.003**2)

    def pair(self, states: slice) -> Array:
        return self.x[states].reshape(2, 3).copy()

    @property
    def relative(self) -> Array:
        return np.asarray(self.R[0].T @ self.R[1])

    @property
    def turn_covariance(self) -> Array:
        return np.asarray(self.R[0].T @ self.P[:3, :3] @ self.R[0])

    def turn_sensor2(self, turn: Array) -> None:
        self.R = np.array([self.R[0], exp(turn) @ self.R[1]])

    def face_hinge(self, hinge: Hinge, up: Array) -> None:
        self.turn_sensor2(self.R[0] @ up * angle_about(up, self.relative @ hinge.axes[1], hinge.axes[0]))

    def align(self, directions: Array) -> None:
        """Turns sensor 2 until its direction lies along sensor 1's."""
        first, second = apply(self.R, directions)
        self.turn_sensor2(arc(second, first, unit(np.cross(first, EAST if abs(unit(first)[0]) < 0.5 else NORTH))))

    def forget(self, states: slice, covariance: Array) -> None:
        self.x[states], self.P[states], self.P[:, states] = 0, 0, 0
        self.P[states, states] = covariance[states, states]

    def noise_about(self, axis: Array, variance: float) -> Array:
        direction = THETA.T @ self.R[0] @ axis
        return np.asarray(variance * np.outer(direction, direction))

    def restart_motion(self, axis: Array, turn: float, about_axis: float, speed: float) -> None:
        """The last three are variances."""
        self.forget(slice(9), diagonal(turn, speed, 0.005**2) + self.noise_about(axis, about_axis))

    def predict(self, m: Interval) -> Array:
        """Returns the transition matrix."""
        R, T, r = self.R, m.T, self.pair(ARMS)
        E = R @ [exp(log(turn) / 2) for turn in m.dR] * T
        drift = apply(E, m.bias - self.pair(GYR_BIAS))
        R_new = np.array([exp(turn) for turn in drift]) @ R @ m.dR
        excess = np.cross(drift / 2, apply(R, m.dv)) - apply(E, self.pair(ACC_BIAS))
        impulse = apply(R, m.dv) + excess
        travel = apply(R, m.dp) + excess * T / 2 + apply(R_new - R, r)
        rate = apply(E / T, m.gyr - self.pair(GYR_BIAS))
        v_per_lag = np.cross(impulse[0], rate[0]) - np.cross(impulse[1], rate[1])
        p_per_lag = impulse[0] - impulse[1]
        self.x[6:9] += self.x[3:6] * T + travel[0] - travel[1] + (v_per_lag * T / 2 + p_per_lag) * self.x[LAG]
        self.x[3:6] += impulse[0] - impulse[1] + v_per_lag * self.x[LAG]
        self.R = R_new

        lag = np.eye(N)[LAG]
        theta = THETA + E[0] @ BG1 - E[1] @ BG2
        v = V + skew(impulse[1]) @ (THETA + theta) / 2 - E[0] @ BA1 + E[1] @ BA2 + np.outer(v_per_lag, lag)
        p = P_OFFSET + (V + v) * T / 2 + (R_new - R)[0] @ R1 - (R_new - R)[1] @ R2
        p += skew(R_new[1] @ r[1]) @ theta - skew(R[1] @ r[1]) @ THETA + np.outer(p_per_lag, lag)
        F = np.vstack([theta, v, p, BG1, BG2, BA1, BA2, R1, R2, lag])
        Q = T * diagonal(
            turn=0.001**2 + 0.006**2 * m.squared_rate,
            velocity=0.05**2 + 0.01**2 * m.shake,
            gyr_bias=2e-4**2,
            acc_bias=3e-3**2,
            arms=1e-4**2 * m.activity * self.free_arms,
            lag=1e-5**2,
        )
        self.P = F @ self.P @ F.T + Q + diagonal(m.turn_variance, m.velocity_variance, m.velocity_variance * T**2)
        return F

    def joint(self, m: Interval, hinge: Hinge, searching: bool = False) -> Measurement:
        noise = ((0.0025 if searching else 0.0004) ** 2 + 0.0004**2 * m.shake) * I3
        axis = self.R[0] @ hinge.axes[0]
        return P_OFFSET, -P_OFFSET @ self.x, noise + hinge.holds * hinge.tissue_variance * np.outer(axis, axis)

    def rest(self, m: Interval) -> list[Measurement]:
        return [(H, m.gyr[i] - H @ self.x, 0.02**2 * I3) for i, H in enumerate((BG1, BG2)) if m.still_for[i] > 0.95]

    def parallel_axes(self, hinge: Hinge, looser: float = 1.0) -> Measurement:
        j1, j2 = apply(self.R, hinge.axes)
        return -skew(j2) @ THETA, j1 - j2, (looser * hinge.sigma) ** 2 * I3

    def follows(self, hinge: Hinge) -> bool:
        return norm(hinge.off(self.relative)) < 3 * hinge.spread + 0.1

    def reverse_time(self) -> None:
        self.x[GYR_BIAS] *= -1
        self.x[LAG] *= -1

    def screen(self, m: Interval) -> float:
        """The offset's squared distance from zero, capped. An outlier widens the covariance."""
        squared = norm(P_OFFSET @ self.x) ** 2
        distance = squared / (float(np.trace(self.P[6:9, 6:9])) / 3 + 0.01**2 + 0.003**2 * m.shake)
        if distance > OUTLIER:
            self.P += diagonal(0.05**2, squared / m.T**2, squared)
        return min(distance, OUTLIER)

    def log_likelihood(self, measurements: list[Measurement]) -> float:
        H, innovation, noise = _stack(measurements)
        S = H @ self.P @ H.T + noise
        return -float(innovation @ np.linalg.solve(S, innovation) + np.linalg.slogdet(S)[1]) / 2

    def correct(self, measurements: list[Measurement]) -> Array:
        """Takes all measurements at once, updates P, and returns the correction to the state."""
        H, innovation, noise = _stack(measurements)
        correction, self.P = corrected(np.zeros(N), self.P, H, noise, innovation)
        return correction

    def add(self, correction: Array) -> None:
        self.turn_sensor2(correction[:3])
        self.x[3:] += correction[3:]

    def add_large(self, correction: Array) -> None:
        """Like `add`, but linear in the lever arm R₂ r₂ of the common frame."""
        before, r2 = self.R[1], R2 @ self.x
        self.add(correction)
        if self.free_arms:
            shift = before @ R2 @ correction + np.cross(correction[:3], before @ r2)
            self.x[24:27] = self.R[1].T @ (before @ r2 + shift)
            G = np.eye(N)
            G[24:27] = self.R[1].T @ (before @ R2 + skew(shift) @ THETA)
            self.P = G @ self.P @ G.T

    def tilts_since(self, origin: Array, up: Array) -> Array:
        return np.array([across(log(now @ then.T), self.R[0] @ up) for now, then in zip(self.R, origin, strict=True)])


def _stack(measurements: list[Measurement]) -> tuple[Array, Array, Array]:
    H, innovations, noises = zip(*measurements, strict=True)
    return np.vstack(H), np.concatenate(innovations), block_diag(*noises)


def smooth(start: Filter, intervals: list[Interval], hinge: Hinge) -> list[Filter]:
    """The smoothed mean at the start and after each interval. Each P is the filter's, not the smoother's."""
    filtered, gains, corrections = [start], [], []
    for k, m in enumerate(intervals):
        f = deepcopy(filtered[-1])
        F = f.predict(m)
        f.screen(m)
        gains.append(np.linalg.solve(f.P, F @ filtered[-1].P).T)
        hinge_rows = [f.parallel_axes(hinge, np.sqrt(0.5))] if k % 2 == 0 and hinge.holds and f.follows(hinge) else []
        corrections.append(f.correct([f.joint(m, hinge), *f.rest(m), *hinge_rows]))
        f.add(corrections[-1])
        filtered.append(f)
    shift = np.zeros(N)
    for k in reversed(range(len(intervals))):
        shift = gains[k] @ (shift + corrections[k])
        filtered[k].add(shift)
    return filtered
