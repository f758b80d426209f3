"""The tables whose columns have fixed names: a goniometer's, an accelerometer pair's and a joint angle's."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ._align import Aligned, align_by_clocks
from ._clocks import Timing
from ._columns import Wanted, read_columns
from ._reading import Options
from ._recording import Floats
from ._units import GRAVITY, option

_BAND = [
    Wanted("resistance", pattern="resistance|goniometer"),
    *(
        Wanted(f"{sensor}_{axis}", "acc", rf"(?=.*acc)(?=[^(\[]*({segment})).*(?<![a-bd-z]){axis}(?![a-z])")
        for sensor, segment in (("acc1", r"(?<![\d^])1(?!\d)|thigh"), ("acc2", r"(?<![\d^s])2(?!\d)|shank"))
        for axis in "xyz"
    ),
]
_ROD = [
    Wanted(f"{end}_{axis}", "acc", rf"(acc[\W_]*)?{end}[\W_]*{axis}([\W_]*?[(\[].*[)\]]|[ _](?P<unit>.+)|\W*)$")
    for end in ("proximal", "distal")
    for axis in ("tangential", "axial")
]
_ANGLE = [Wanted("angle_deg", "angle", r"angle\W*_?deg"), Wanted("flags", pattern="flags$", optional=True)]


@dataclass(frozen=True)
class Band:
    """A goniometer and the accelerometers on thigh and shank, sampled together."""

    time: Floats
    rate: float
    resistance: Floats
    acc1: Floats
    acc2: Floats


def read_band(path: Path, options: Options) -> Band:
    table = read_columns(path, _BAND, options, judge_acc=_band_unit)
    return Band(table.timing.time, table.timing.rate, table.values[:, 0], table.values[:, 1:4], table.values[:, 4:])


def read_rods(paths: Sequence[Path], options: Sequence[Options]) -> Aligned:
    """The stretch that all files cover. Each has the tangential and axial axes of its proximal, then distal sensor."""
    tables = [read_columns(path, _ROD, own, judge_acc=_rod_unit) for path, own in zip(paths, options, strict=True)]
    for path, table in zip(paths, tables, strict=True):
        table.values[~table.values.any(axis=1)] = np.nan  # zeros stand for no measurement, and must not be blended
        if not np.isfinite(table.values).all(axis=1).any():
            raise ValueError(f"{path}: no row is complete; both axes of both accelerometers are needed")
    return align_by_clocks(list(map(str, paths)), [each.timing for each in tables], [each.values for each in tables])


def read_angle(path: Path) -> tuple[Timing, Floats, NDArray[np.uint32]]:
    """The angle in rad and the flags, as `jointkin angle` wrote them."""
    table = read_columns(path, _ANGLE)
    if not (np.diff(table.timing.time) > 0).all():
        raise ValueError(f"{path}: its time stands still or runs backwards; rising times are needed")
    return table.timing, table.values[:, 0], np.nan_to_num(table.values[:, 1]).clip(0, 65535).astype(np.uint32)


def _band_unit(acc: Floats, guesses: list[str]) -> str:
    length = np.hypot.reduce(acc[:, :3], axis=1)
    if np.mean(length < GRAVITY / 3) <= np.mean(length >= GRAVITY / 3):
        return "m/s^2"
    guesses.append("acc in g")
    return "g"


def _rod_unit(acc: Floats, guesses: list[str]) -> str:
    length = np.hypot(acc[:, 0], acc[:, 1])
    force = float(np.median(length[length > 0])) if (length > 0).any() else 0.0
    for unit, gravity in (("m/s^2", GRAVITY), ("g", 1.0)):
        if 0.6 < force / gravity < 3:
            guesses.append(f"acc in {unit}")
            return unit
    raise ValueError(
        f"the accelerometers read about {force:.3g}, which is gravity neither in m/s^2 nor in g; "
        f"export calibrated data with gravity, or set {option('acc_unit')}"
    )
