"""Angles as every command shows them: a table, a plot and a few lines of summary."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .. import Flag, _plot, metrics
from .._arguments import Array
from ..io._clocks import longest_step

_ROWS_AT_ONCE = 50_000
_FORMATS = {"time_s": "%.6f", "stride_hz": "%.3f", "flags": "%d"}  # other columns have four decimals
_FORMATS |= dict.fromkeys(("hip_flags", "knee_flags", "ankle_flags"), "%d")
_SHADED = {
    "warming up": Flag.WARMING_UP,
    "sample missing": Flag.SAMPLE_SKIPPED | Flag.BAD_TIME,
    "inclination": Flag.INCLINATION,
    "unaided": Flag.UNAIDED,
    "out of range": Flag.OUT_OF_RANGE,
    "not converged": Flag.NOT_CONVERGED,
}


@dataclass(frozen=True)
class Trace:
    time: Array
    flags: NDArray[np.uint32]
    rate: float
    angles: Mapping[str, Array]  # rad; those that are drawn and summarised
    columns: Mapping[str, Array]  # the table's between time_s and flags, in the units that their names give
    sigma: Array | None = None  # rad, of a single angle

    @classmethod
    def of_joint(cls, time: Array, angle: Array, sigma: Array, flags: NDArray[np.uint32], rate: float) -> "Trace":
        columns = {"angle_deg": np.degrees(angle), "sigma_deg": np.degrees(sigma)}
        return cls(time, flags, rate, {"estimate": angle}, columns, sigma)

    def flagged(self, flag: Flag) -> NDArray[np.bool_]:
        return (self.flags & int(flag)).astype(bool)

    def write_table(self, path: Path) -> None:
        names = ["time_s", *self.columns, "flags"]
        table = np.column_stack([self.time, *self.columns.values(), self.flags])
        line = ",".join(_FORMATS.get(name, "%.4f") for name in names) + "\n"
        with path.open("w", encoding="ascii", newline="") as file:
            file.write(",".join(names) + "\n")
            for start in range(0, len(table), _ROWS_AT_ONCE):  # several times as fast as savetxt or to_csv
                rows = table[start : start + _ROWS_AT_ONCE]
                file.write(line * len(rows) % tuple(rows.ravel().tolist()))

    def write_plot(self, path: Path, title: str, truth: Array | None = None) -> None:
        flagged = {label: self.flagged(flag) for label, flag in _SHADED.items()}
        _plot.save_angle(
            path, self.time, self.angles, title=title, flagged=flagged, gaps=self._gaps(), sigma=self.sigma, truth=truth
        )

    def summary(
        self, *timed: Flag, unsound: Flag = Flag.WARMING_UP, unsettled: str = "the estimate never settled"
    ) -> dict[str, str]:
        """The lines that all commands share, with the seconds spent warming up and under each of `timed`.

        The ranges leave out rows with an `unsound` flag; `unsettled` is the reason to give if none is left.
        """
        gaps = np.abs(np.diff(self.time))[self._gaps()[1:]]
        lines = {
            "rate": f"{self.rate:.4g} Hz",
            "duration": f"{np.ptp(self.time):.1f} s, {len(self.time)} samples",
            "gaps": f"{len(gaps)}, {gaps.sum():.2f} s in all" if len(gaps) else "none",
        }
        if skipped := self.flagged(Flag.SAMPLE_SKIPPED).sum():
            lines["gaps"] += f"; {skipped} sample(s) touched by a missing or unreadable reading"
        for name, angle in self.angles.items():
            sound = np.degrees(angle[~self.flagged(unsound) & np.isfinite(angle)])
            lines[name if self.sigma is None else "range of motion"] = (
                f"{metrics.range_of_motion(sound):.1f} deg, from {sound.min():.1f} to {sound.max():.1f}"
                if len(sound)
                else f"unknown: {unsettled}"
            )
        for flag in (Flag.WARMING_UP, *timed):
            rows = self.flagged(flag).sum()
            lines[str(flag.name).lower().replace("_", " ")] = f"{rows / self.rate:.1f} s" if rows else "none"
        counts = {flag.name: self.flagged(flag).sum() for flag in Flag}
        lines["flagged rows"] = ", ".join(f"{count} {name}" for name, count in counts.items() if count) or "none"
        return lines

    def _gaps(self) -> NDArray[np.bool_]:
        return np.abs(np.diff(self.time, prepend=self.time[0])) > longest_step(self.rate)


def print_summary(lines: dict[str, str], written: list[Path | None]) -> None:
    if names := ", ".join(str(path) for path in written if path is not None):
        lines = {**lines, "wrote": names}
    for label, text in lines.items():
        print(f"{label + ':':<17}{text}")
