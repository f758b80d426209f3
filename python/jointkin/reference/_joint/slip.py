"""Whether a sensor has turned on its strap."""

from dataclasses import replace
from typing import Literal

import numpy as np

from .._geometry import Array, norm
from .hinge import AxisFit, Given, Hinge, find_hinge
from .motion import Interval

Slip = Literal["small", "large"] | None


class Watch:
    def __init__(self) -> None:
        self.former = find_hinge(Given(), AxisFit())  # the hinge when the sensors were last on it
        self.drift = np.zeros(3)
        self.fits: list[AxisFit] = []  # one for each attempt to confirm the present suspicion

    @property
    def suspects(self) -> bool:
        return bool(self.fits)

    @property
    def limit(self) -> float:
        return 0.04 + self.former.spread

    def compare(self, relative: Array, m: Interval, hinge: Hinge, known: bool) -> None:
        if self.former.holds:
            off = self.former.off(relative)
            clipped = off * 2 * self.limit / max(norm(off), 2 * self.limit)
            self.drift += (clipped - self.drift) * m.activity * m.T / 2
            if norm(self.drift) > self.limit:
                self.fits = [AxisFit()]
            if norm(off) >= 2 * self.limit or norm(self.drift) >= self.limit / 2:
                return
        self.former = replace(hinge, holds=hinge.holds and known)

    def investigate(self, turn: Array, relative: Array, m: Interval) -> tuple[Slip, AxisFit]:
        fit = self.fits[-1]
        fit.follow(turn, relative, 1, m.resting)
        if not fit.established:
            return None, fit
        fresh = find_hinge(Given(), fit)
        aligned = fresh.axes * (-1 if np.sum(fresh.axes * self.former.axes) < 0 else 1)
        moved = sum(map(norm, aligned - self.former.axes))
        as_good = fresh.holds and fresh.spread < 2 * self.former.spread + 0.02
        elsewhere = moved > self.limit
        if elsewhere and not as_good and len(self.fits) < 3:
            self.fits.append(AxisFit())
            return None, fit
        self.fits, self.former, self.drift = [], replace(self.former, holds=False), np.zeros(3)
        if not (elsewhere and as_good):
            return None, fit
        return "large" if moved > 1 else "small", fit
