"""The whole-record form: the search runs forwards, then a smoothed filter runs back through each stretch."""

from copy import deepcopy
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from .._geometry import Array, log
from .anatomy import Anatomy, Limb
from .hinge import AxisFit, Given, Hinge, find_hinge
from .kalman import ARMS, Filter, smooth
from .motion import Interval
from .readout import Reading, read
from .search import Search
from .slip import Slip


@dataclass
class Node:
    """What is known at an event. `interval` led to it, and is None at a start."""

    interval: Interval | None
    filter: Filter
    turn_covariance: Array
    up: Array
    found: bool
    fits: bool
    suspected: bool
    slipping: bool = False


@dataclass
class Mounting:
    """The nodes from one slip to the next."""

    first: int
    slip: Slip
    constants: Filter
    hinge: Hinge
    measured: bool = False
    settled: bool = False


class Record:
    def __init__(self, given: Given) -> None:
        self.given = given
        self.nodes: list[Node] = []
        self.firsts: list[int] = []  # the first node of each stretch
        self.mountings = [Mounting(0, None, Filter(given), find_hinge(given, AxisFit()))]

    def note(self, search: Search, interval: Interval | None) -> None:
        nodes, f = self.nodes, deepcopy(search.filter)
        if interval is None:
            self.firsts.append(len(nodes))
        nodes.append(Node(interval, f, f.turn_covariance, search.up, search.found, search.fits, search.watch.suspects))
        if search.lost or not search.fits:  # a fault is noticed up to a second late
            for node in nodes[max(self.firsts) :][-10:]:
                node.fits = False
        fitting = [k for k in range(max(self.firsts) + 1, len(nodes)) if nodes[k].fits] if search.lost else []
        if fitting:
            self.firsts.append(fitting[-1] + 1)
        if search.slip:
            self._cut_at_slip(search)
        last = self.mountings[-1]
        if search.measured or not last.measured:
            last.constants, last.hinge, last.measured = f, search.hinge, search.measured
            last.settled = search.movement >= 15 or self.given.axis is not None

    def solve(self, first_acc: Array) -> list[Reading]:
        anatomy, readings = Anatomy(self.given), []
        bounds = [mounting.first for mounting in self.mountings] + [len(self.nodes)]
        for mounting, (begin, end) in zip(self.mountings, pairwise(bounds), strict=True):
            for first, stop in pairwise([*sorted({k for k in self.firsts if begin <= k < end}), end]):
                _smooth_backwards(self.nodes[first:stop][::-1], mounting)
            nodes, anatomy = self.nodes[begin:end], anatomy.after(mounting.slip)
            hinge = _find_anatomy(anatomy, nodes, mounting, first_acc)
            readings += [
                read(anatomy, hinge, node.filter, node.turn_covariance, node.found and node.fits, node.slipping)
                for node in nodes
            ]
        return readings

    def _cut_at_slip(self, search: Search) -> None:
        """A slip is taken to lie two seconds before the suspicion, give or take two."""
        former = self.mountings[-1]
        suspicion = 1 + max(k for k, node in enumerate(self.nodes[:-1]) if not node.suspected)
        cut = max(suspicion - 20, former.first + 1)
        doubtful = self.nodes[max(cut - 20, former.first) : suspicion + 1]
        for node in doubtful:
            node.slipping = True
        former.constants, former.hinge = doubtful[0].filter, replace(search.watch.former, holds=True)
        self.firsts.append(cut)
        self.mountings.append(Mounting(cut, search.slip, search.filter, search.hinge))


def _smooth_backwards(nodes: list[Node], mounting: Mounting) -> None:
    end, f, hinge = nodes[0], deepcopy(nodes[0].filter), mounting.hinge
    if not end.found:
        f.x[ARMS] = mounting.constants.x[ARMS]
        if hinge.holds:
            f.face_hinge(hinge, end.up)
    f.reverse_time()
    f.P = f.prior()
    f.restart_motion(end.up, 0.1**2, 0.1**2, 1.0)
    found = end.found or hinge.holds
    if end.found and not mounting.settled:
        hinge = replace(hinge, holds=False)
    intervals = [node.interval.reversed() for node in nodes[:-1] if node.interval]
    for node, smoothed in zip(nodes, smooth(f, intervals, hinge), strict=True):
        smoothed.reverse_time()
        information = np.linalg.inv(node.turn_covariance) + np.linalg.inv(smoothed.turn_covariance)
        node.filter, node.turn_covariance, node.found = smoothed, np.linalg.inv(information), found


def _find_anatomy(anatomy: Anatomy, nodes: list[Node], mounting: Mounting, first_acc: Array) -> Hinge:
    fit = AxisFit()
    for before, node in pairwise(nodes):
        if node.interval is None or node.interval.resting or not node.fits or node.slipping:
            fit.rest()
        else:
            fit.add(log(node.filter.relative @ before.filter.relative.T), node.filter.relative, 1, memory=1e9)
            anatomy.learn_habit(node.interval)

    limb = Limb(fit, mounting.constants.pair(ARMS), anatomy.lean(mounting.constants), mounting.measured)
    anatomy.start(first_acc, limb)
    for node in nodes:
        if (m := node.interval) is None:
            continue
        begins = m.quiet and not anatomy.was_quiet
        anatomy.note_quiet(m)
        if node.found and node.fits and not node.slipping:
            anatomy.note_range(node.filter, m, limb)
        if m.quiet:
            anatomy.decide(limb)
        if begins and anatomy.stance is anatomy.periods[-1]:
            limb.lean = anatomy.lean(node.filter)
    anatomy.decide(limb)
    return find_hinge(anatomy.given, fit)
