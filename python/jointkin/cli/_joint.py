"""From two IMU files to the angle between them, for `angle`, `report` and `batch`."""

import argparse
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .. import Flag, JointAngle, JointAngleResult, JointCalibration
from .._arguments import Array
from ..io._align import SYNC_MODES, align
from ._options import add_read_options, read_imus
from ._present import Trace

_ZERO_SOURCES = {
    "stance": "first quiet stance",
    "given": "given by the calibration",
    "motion": "estimated from the straightest poses, as no quiet stance was seen",
    "none": "the first pose, as there was too little movement to tell",
}


@dataclass(frozen=True)
class Estimate:
    trace: Trace
    result: JointAngleResult
    summary: dict[str, str]


def add_joint_options(parser: argparse.ArgumentParser) -> None:
    """Those that `estimate` reads. Each is also a column that a manifest may have."""
    files = parser.add_argument_group("what the files do not say")
    add_read_options(files.add_argument, "gyr", "acc")
    clocks = files.add_mutually_exclusive_group()
    clocks.add_argument(
        "--sync",
        choices=SYNC_MODES,
        default="auto",
        help="align the files by their clocks or by the motion; auto, the default, checks the clocks by the motion",
    )
    clocks.add_argument("--offset", type=float, metavar="S", help="seconds by which SHANK starts after THIGH")

    method = parser.add_argument_group("estimation")
    method.add_argument("--live", action="store_true", help="use only past samples, as a live application would")
    add_estimator_options(method.add_argument)


def add_estimator_options(add_argument: Callable[..., object]) -> None:
    add_argument("--joint", choices=("auto", "hinge", "ball"), default="auto", help="default: auto")
    add_argument("--calibration", type=Path, metavar="FILE", help="use a saved axis, lever arms and zero")


def estimate(thigh: Path, shank: Path, options: argparse.Namespace) -> Estimate:
    calibration = JointCalibration.load(options.calibration) if options.calibration else None
    upper, lower = read_imus({"thigh": thigh, "shank": shank}, options)
    pair = align(upper, lower, (str(thigh), str(shank)), options.sync, options.offset)

    joint = JointAngle(pair.rate, joint=options.joint, calibration=calibration)
    out = (joint.run if options.live else joint.smooth)(*pair.signals, time=pair.time)
    _warn_if_doubtful(out, pair.signals, options.calibration)
    flags = out.flags | pair.filled * np.uint32(Flag.SAMPLE_SKIPPED)
    trace = Trace.of_joint(out.time, out.angle, out.sigma, flags, pair.rate)
    return Estimate(trace, out, joint_summary(trace, out) | pair.summary)


def joint_summary(trace: Trace, out: JointAngleResult) -> dict[str, str]:
    zero = _ZERO_SOURCES[out.zero_source] + ("" if out.zero_time is None else f", at {out.zero_time:.1f} s")
    unsettled = "the joint moved too little to find its axis, or the files' order or units are wrong"
    return trace.summary(unsettled=unsettled) | {"zero": zero}


def _warn_if_doubtful(out: JointAngleResult, signals: Sequence[Array], calibration: Path | None) -> None:
    if calibration and np.mean(out.flags & int(Flag.WARMING_UP) != 0) > 0.5:
        warnings.warn(f"{calibration} does not fit the movement; if a sensor has moved, leave it out", stacklevel=1)
    if (slipped := out.flags & int(Flag.SLIPPED) != 0).any():
        doubt = f"a sensor may have turned on its strap near {out.time[slipped.argmax()]:.1f} s"
        warnings.warn(f"{doubt}; check the curve from there on", stacklevel=1)
    if out.zero_source == "motion" and (arms := out.calibration.lever_arms):
        # The knee lies below the thigh's sensor and above the shank's.
        heights = [np.dot(arm, np.nanmedian(acc, axis=0)) for arm, acc in zip(arms, signals[1::2], strict=True)]
        if heights[0] > 0 > heights[1]:
            doubt = "the first sensor is below the joint and the second above: are the files swapped?"
            warnings.warn(f"{doubt} If not, their clocks may be apart", stacklevel=1)
