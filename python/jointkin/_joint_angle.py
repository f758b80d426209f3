"""The angle of a joint between two IMUs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._arguments import Array
from ._estimator import Estimator, Fields, Result, native
from ._joint_calibration import JOINTS, Joint, JointCalibration
from ._streams import calibration_of_each, chosen_streams, findings_of_each, stream_params

ZeroSource = Literal["none", "motion", "stance", "given"]
_ZERO_SOURCES: tuple[ZeroSource, ...] = ("none", "motion", "stance", "given")


@dataclass(frozen=True, eq=False)
class JointAngleResult(Result):
    """With `streams`, arrays have that axis first, and each of the other members is a tuple."""

    angle: Array
    """Flexion in rad."""
    sigma: Array
    """Its standard deviation in rad."""
    quat: Array
    """(n, 4): w, x, y, z, from sensor 2's frame into sensor 1's."""
    zero_source: ZeroSource | Any
    """"stance", "given", "motion" (the straightest pose, for want of a stance) or "none" (the first pose)."""
    zero_time: float | Any | None
    """The time of the stance, if the zero is one."""
    _findings: Fields | tuple[Fields, ...] = field(repr=False)

    @property
    def calibration(self) -> JointCalibration | Any:
        """What was given, and what had been found by the last row."""
        found = self._findings
        return tuple(map(_calibration, found)) if isinstance(found, tuple) else _calibration(found)


@native
class JointAngle(Estimator):
    """The flexion of a joint from two IMUs, mounted any way round. Sensor 1 is proximal (thigh), 2 distal (shank).

    Whatever is not given is found from the movement; until then rows are flagged `WARMING_UP`.

    Args:
        rate: samples per second.
        joint: "hinge" adds a soft hinge constraint and "ball" does not; "auto" finds out which fits.
        lever_arms, axis, sign, zero: see `JointCalibration`.
        calibration: supplies those of the above that are not given. With `streams`, it may be a list of one each.
        streams: the number of joints; every array then has a leading axis of that length.
        threads: how many threads `run` and `smooth` may share the streams among.
        dtype: np.float32 takes and gives the streams' arrays in single precision. The work is done in double.
    """

    def __init__(
        self,
        rate: float,
        *,
        joint: Joint = "auto",
        lever_arms: ArrayLike | None = None,
        axis: ArrayLike | None = None,
        sign: int | None = None,
        zero: ArrayLike | None = None,
        calibration: JointCalibration | Sequence[JointCalibration | None] | None = None,
        streams: int | None = None,
        threads: int = 1,
        dtype: DTypeLike = np.float64,
    ) -> None:
        many = stream_params(streams, threads, dtype)
        each = calibration_of_each(calibration, JointCalibration, many["streams"])
        given = vars(JointCalibration(joint=joint, lever_arms=lever_arms, axis=axis, sign=sign, zero=zero))

        def given_over(stored: Any) -> dict[str, Any]:
            if stored is None:
                return given
            kept: dict[str, Any] = vars(stored) | ({} if axis is None else {"sign": None})  # a sign belongs to its axis
            return kept | {name: value for name, value in given.items() if value not in (None, "auto")}

        if each:
            super().__init__(rate, calibration=tuple(JointCalibration(**given_over(one)) for one in each), **many)
        else:
            super().__init__(rate, **given_over(calibration), **many)

    def update(
        self,
        gyr1: ArrayLike,
        acc1: ArrayLike,
        gyr2: ArrayLike,
        acc2: ArrayLike,
        dt: float | None = None,
        *,
        out: Array | None = None,
    ) -> float | Any:
        """Take one sample of each sensor (rad/s, m/s²), `dt` s after the last, and return the flexion in rad.

        With `streams` that is an array, and `out` one to fill and return in place of a new one.
        """
        return self._update_with((gyr1, acc1, gyr2, acc2), dt, out)

    def run(
        self,
        gyr1: ArrayLike,
        acc1: ArrayLike,
        gyr2: ArrayLike,
        acc2: ArrayLike,
        time: ArrayLike | None = None,
        *,
        out: JointAngleResult | None = None,
    ) -> JointAngleResult:
        """Take (n, 3) arrays, with `time` in s if it is uneven, as a loop of `update` would.

        `out` is an earlier result of the same shape, to fill again and return.
        """
        arrays = self._run_arrays(JointAngleResult, (gyr1, acc1, gyr2, acc2), time, out, stacklevel=4)
        result = self._result(arrays, self._call_each("findings"))
        if out is None:
            return result
        vars(out).update(vars(result))
        return out

    def smooth(
        self, gyr1: ArrayLike, acc1: ArrayLike, gyr2: ArrayLike, acc2: ArrayLike, time: ArrayLike | None = None
    ) -> JointAngleResult:
        """Estimate every row from the whole record. Of the live state it uses only `zero()`, and changes nothing."""
        arrays, findings = self._smooth(*self._batch((gyr1, acc1, gyr2, acc2), time))
        return self._result(arrays, findings_of_each(findings, self._params["streams"]))

    def zero(self, streams: int | Sequence[int] | None = None) -> None:
        """Make the present pose 0. Flexion stays positive. `streams` picks some by number; the default is all."""
        self._call_all_or_none("zero", chosen_streams(streams, self._params["streams"]))

    @property
    def sigma(self) -> float | Any:
        """The standard deviation of the last angle, in rad; with `streams`, an array of one each."""
        return self._number_of_each("sigma", "sigma")

    @property
    def calibration(self) -> JointCalibration | Any:
        """What was given, and what `update` and `run` have found so far; with `streams`, a tuple of one each."""
        return self._one_or_all([_calibration(findings) for findings in self._call_each("findings")])

    def _codes(self) -> dict[str, object]:
        return {"joint": JOINTS.index(self._params["joint"])}

    def _stream_params(self) -> list[Fields]:
        return [
            JointAngle(self._params["rate"], calibration=one)._core_params()
            for one in self._params.get("calibration", ())
        ]

    def _result(self, arrays: dict[str, Any], each: list[Fields]) -> JointAngleResult:
        time = arrays["time"]
        stamps = time if np.isfinite(time[-1:]).all() else time[np.isfinite(time)]
        sources = [_ZERO_SOURCES[int(findings["zero_source"][0])] for findings in each]
        zero_times = [
            float(stamps[-1] - findings["stance_age"][0]) if source == "stance" and len(stamps) else None
            for source, findings in zip(sources, each, strict=True)
        ]
        source, zero_time, findings = self._one_or_all(sources), self._one_or_all(zero_times), self._one_or_all(each)
        return JointAngleResult(**arrays, zero_source=source, zero_time=zero_time, _findings=findings)


def _calibration(findings: Fields) -> JointCalibration:
    pairs = {name: np.reshape(findings[name], (2, 3)) for name in ("lever_arms", "axis", "zero") if name in findings}
    sign = int(findings["sign"][0]) if "sign" in findings else None
    try:
        return JointCalibration(joint=JOINTS[int(findings["joint"][0])], sign=sign, **pairs)
    except ValueError:  # samples that no limb could give leave lever arms of miles, or an axis of no length
        return JointCalibration()
