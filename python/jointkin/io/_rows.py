"""Sensors that share a table's columns, and take turns in its rows or follow one another."""

import contextlib

import numpy as np
from numpy.typing import NDArray

from ._clocks import advances
from ._header import Header
from ._reading import choose
from ._table import Table
from ._units import option

_MOST_SENSORS = 100


def keep_one_sensor(table: Table, header: Header, wish: str | None) -> str:
    """Drop the other sensors' rows, and return the label of the one that is left, if it has one."""
    columns = [table.labels(column) for column in header.holding("device")]
    codes, names = next(
        (
            (codes, names)
            for codes, names in columns
            if 1 < len(names) <= _MOST_SENSORS and _overlap(codes, table, header)
        ),
        (None, [names[0] for _, names in columns if len(names) == 1]),
    )
    if codes is None:
        if wish is None:
            return "".join(names[:1])
        if not names:
            raise ValueError(f"its only sensor has no label; leave out {option('sensor')}, which is {wish!r}")
        return choose({name: name for name in names}, "sensor", wish)
    chosen = choose({name: code for code, name in enumerate(names)}, "sensor", wish)
    table.keep(codes == chosen)
    return names[chosen]


def _overlap(codes: NDArray[np.intp], table: Table, header: Header) -> bool:
    """Whether the labels share their time, unlike those of the phases of one recording."""
    rows = np.flatnonzero(codes >= 0)
    changes = np.diff(codes[rows]) != 0
    if changes.mean() > 0.05:
        return True
    for column in header.clocks:
        with contextlib.suppress(ValueError):
            if advances(stamps := table.numbers(column)[rows]):
                return bool((np.diff(stamps)[changes] < 0).any())
    return True
