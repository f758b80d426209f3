"""An accelerometer bias that is too large to be true stands for a frame that soft tissue has made the filter lean."""

import numpy as np

from .._geometry import Array, across, exp, norm, unit


class Lean:
    def __init__(self, acc_bias: Array, up: Array) -> None:
        false = np.array(
            [np.interp(norm(b), [0.3, 0.7], [0, 1]) * across(b, unit(u)) for b, u in zip(acc_bias, up, strict=True)]
        )
        self.true_bias = acc_bias - false
        # From each sensor's own frame into the filter's.
        self.turns = np.array([exp(np.cross(b, unit(u)) / 9.81) for b, u in zip(false, up, strict=True)])

    def rotation(self, relative: Array) -> Array:
        return np.asarray(self.turns[0].T @ relative @ self.turns[1])

    def directions(self, pair: Array) -> Array:
        return np.asarray(np.einsum("sji,sj->si", self.turns, pair))
