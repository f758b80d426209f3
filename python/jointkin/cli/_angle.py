"""The angle of a joint from the IMUs on either side of it, in any format that `jointkin inspect` reads."""

import argparse
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .. import Flag, JointAngle, JointAngleResult, JointCalibration, _plot
from .._arguments import Array
from ..io._align import SYNC_MODES, align
from ._options import add_outputs, add_read_options, read_imus
from ._outputs import staged
from ._present import Trace, print_summary

NAME = "angle"
HELP = "the joint angle from a thigh and a shank recording"

_ZERO_SOURCES = {
    "stance": "first quiet stance",
    "given": "given by the calibration",
    "motion": "estimated from the straightest poses, as no quiet stance was seen",
    "none": "the first pose, as there was too little movement to tell",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("thigh", type=Path, metavar="THIGH", help="the sensor above the joint")
    parser.add_argument("shank", type=Path, metavar="SHANK", help="the sensor below the joint")
    add_outputs(parser)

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
    method.add_argument("--joint", choices=("auto", "hinge", "ball"), default="auto", help="default: auto")
    method.add_argument("--calibration", type=Path, metavar="FILE", help="use a saved axis, lever arms and zero")
    method.add_argument("--save-calibration", type=Path, metavar="FILE", help="save those that were found")


def run(arguments: argparse.Namespace) -> None:
    thigh, shank = arguments.thigh, arguments.shank
    outputs = [arguments.output, arguments.plot, arguments.save_calibration]
    if arguments.plot:
        _plot.check(arguments.plot)

    with staged(outputs, inputs=[thigh, shank, arguments.calibration]) as scratch:
        calibration = JointCalibration.load(arguments.calibration) if arguments.calibration else None
        upper, lower = read_imus([thigh, shank], arguments)
        pair = align(upper, lower, (str(thigh), str(shank)), arguments.sync, arguments.offset)

        joint = JointAngle(pair.rate, joint=arguments.joint, calibration=calibration)
        out = (joint.run if arguments.live else joint.smooth)(*pair.signals, time=pair.time)
        _warn_if_doubtful(out, pair.signals, arguments.calibration)
        flags = out.flags | pair.filled * np.uint32(Flag.SAMPLE_SKIPPED)
        trace = Trace.of_joint(out.time, out.angle, out.sigma, flags, pair.rate)

        trace.write_table(scratch[arguments.output])
        if arguments.plot:
            doubt = " (no quiet stance: the zero is uncertain)" if out.zero_source in ("motion", "none") else ""
            trace.write_plot(scratch[arguments.plot], f"{thigh.name} and {shank.name}{doubt}")
        if arguments.save_calibration:
            out.calibration.save(scratch[arguments.save_calibration])
    print_summary(joint_summary(trace, out) | pair.summary, outputs)


def joint_summary(trace: Trace, out: JointAngleResult) -> dict[str, str]:
    zero = _ZERO_SOURCES[out.zero_source] + ("" if out.zero_time is None else f", at {out.zero_time:.1f} s")
    return trace.summary(unsettled="the joint moved too little to find its axis") | {"zero": zero}


def _warn_if_doubtful(out: JointAngleResult, signals: Sequence[Array], calibration: Path | None) -> None:
    if calibration and np.mean(out.flags & int(Flag.WARMING_UP) != 0) > 0.5:
        warnings.warn(f"{calibration} does not fit the movement; if a sensor has moved, leave it out", stacklevel=1)
    if out.zero_source == "motion" and (arms := out.calibration.lever_arms):
        # The knee lies below the thigh's sensor and above the shank's.
        heights = [np.dot(arm, np.nanmedian(acc, axis=0)) for arm, acc in zip(arms, signals[1::2], strict=True)]
        if heights[0] > 0 > heights[1]:
            warnings.warn(
                "the first sensor is below the joint and the second above: are the files swapped?", stacklevel=1
            )
