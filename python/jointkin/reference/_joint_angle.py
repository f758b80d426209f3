"""The joint angle from two IMUs, as docs/joint-angle.md defines it."""

from collections.abc import Iterator
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from ._geometry import Array, log, unit
from ._joint.anatomy import Anatomy, Limb
from ._joint.hinge import Given
from ._joint.kalman import ARMS, GYR_BIAS
from ._joint.motion import Integrator, Interval, Piece, Row, carry, cut, turns
from ._joint.readout import Reading, Table, read
from ._joint.record import Record
from ._joint.search import Search
from ._sampling import steps


class JointAngle:
    """The oracle of `jointkin.JointAngle`. Each call starts afresh."""

    def __init__(
        self,
        rate: float,
        *,
        joint: str = "auto",
        lever_arms: ArrayLike | None = None,
        axis: ArrayLike | None = None,
        sign: int | None = None,
        zero: ArrayLike | None = None,
    ) -> None:
        arms = None if lever_arms is None else np.asarray(lever_arms, dtype=float)
        self._rate, self._given = rate, Given(joint, arms, _directions(axis), sign, _directions(zero))

    def run(
        self, gyr1: ArrayLike, acc1: ArrayLike, gyr2: ArrayLike, acc2: ArrayLike, time: ArrayLike | None = None
    ) -> SimpleNamespace:
        pieces = self._cut(gyr1, acc1, gyr2, acc2, time)
        search, anatomy = Search(self._given), Anatomy(self._given)
        table, spans, unchecked = Table(), _spans(pieces), 0
        table.extend(next(spans), [Reading()], np.zeros((2, 3)))
        for (piece, m), span in zip(_track(search, pieces), spans, strict=True):
            bias = search.filter.pair(GYR_BIAS)
            if piece.start_acc is not None:
                anatomy.start(piece.start_acc, _limb(search, anatomy))
            if m is not None:
                anatomy = anatomy.after(search.slip)
                anatomy.learn_habit(m)
                anatomy.note_quiet(m)
            if m is not None and not search.watch.suspects:
                steady = anatomy.steady and search.fit.established and not search.slip and not m.quiet
                unchecked = (unchecked + 1) % 5 if steady else 0
                if unchecked == 0:
                    anatomy.note_range(search.filter, m, _limb(search, anatomy))
                    anatomy.decide(_limb(search, anatomy))
            readings = [_live_reading(search, anatomy)]
            if search.compare() and len(span) > 3:  # the outcome shows three rows late
                anatomy.decide(_limb(search, anatomy))
                readings = [*readings * 3, _live_reading(search, anatomy)]
            table.extend(span, readings, bias)
        return table.result()

    def smooth(
        self, gyr1: ArrayLike, acc1: ArrayLike, gyr2: ArrayLike, acc2: ArrayLike, time: ArrayLike | None = None
    ) -> SimpleNamespace:
        pieces = self._cut(gyr1, acc1, gyr2, acc2, time)
        search, record = Search(self._given), Record(self._given)
        for _, m in _track(search, pieces):
            record.note(search, m)
            search.compare()
        first_acc = pieces[0].start_acc
        if first_acc is None:
            raise ValueError("no row is usable")
        readings = record.solve(first_acc)

        table, spans = Table(), _spans(pieces)
        table.extend(next(spans), readings[:1], np.zeros((2, 3)))
        for node, following, reading, span in zip(
            record.nodes, [*record.nodes[1:], None], readings, spans, strict=True
        ):
            bias, closing = node.filter.pair(GYR_BIAS), None
            if following and (m := following.interval):  # spread the miss at the next node over the interval
                bias, closing = m.bias, log(following.filter.relative @ carry(reading.relative, m.dR).T) / m.T
            table.extend(span, [reading], bias, closing)
        return table.result()

    def _cut(
        self, gyr1: ArrayLike, acc1: ArrayLike, gyr2: ArrayLike, acc2: ArrayLike, time: ArrayLike | None
    ) -> list[Piece]:
        gyr, acc = (np.array(pair, dtype=float).swapaxes(0, 1) for pair in ((gyr1, gyr2), (acc1, acc2)))
        return cut(self._rate, gyr, acc, steps(self._rate, len(gyr), time))


def _directions(pair: ArrayLike | None) -> Array | None:
    return None if pair is None else np.array([unit(v) for v in np.asarray(pair, dtype=float)])


def _limb(search: Search, anatomy: Anatomy) -> Limb:
    return Limb(search.fit, search.filter.pair(ARMS), anatomy.lean(search.filter), search.measured)


def _live_reading(search: Search, anatomy: Anatomy) -> Reading:
    f = search.filter
    trusted = search.found and search.fits and bool(anatomy.axis @ f.turn_covariance @ anatomy.axis < 0.05**2)
    return read(anatomy, search.hinge, f, f.turn_covariance, trusted, search.watch.suspects)


def _track(search: Search, pieces: list[Piece]) -> Iterator[tuple[Piece, Interval | None]]:
    """Take the search through each event. Yields the piece, and its interval if it closed one."""
    bias = np.zeros((2, 3))
    for piece in pieces[:-1]:
        interval = None
        if piece.start_acc is not None:
            integrate = Integrator(piece.start_acc)
            search.start(piece.start_acc, turns(piece.rows, bias)[-1])
        else:
            interval = integrate(piece, bias)
            search.step(interval)
        bias = search.filter.pair(GYR_BIAS)
        yield piece, interval


def _spans(pieces: list[Piece]) -> Iterator[list[Row]]:
    """The rows before the first event, then those from each event up to the next."""
    event: list[Row] = []
    for piece in pieces[:-1]:
        yield event + piece.rows[:-1]
        event = [Row(piece.rows[-1].flags, running=True)]
    yield event + pieces[-1].rows
