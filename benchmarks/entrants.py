"""Our estimators and the peers, behind one kind of call: (rate, *signals) in, quaternions out."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import dfjimu
import imufusion
import numpy as np
import vqf

import jointkin as jk


@dataclass(frozen=True)
class Entrant:
    name: str
    live: Callable
    whole: Callable | None = None
    ours: bool = False


def _our(kind):
    def call(method):
        return lambda rate, *signals: getattr(kind(rate), method)(*signals).quat

    return Entrant(kind.__name__, call("run"), call("smooth") if hasattr(kind, "smooth") else None, ours=True)


def _vqf_live(rate, gyr, acc, mag=None):
    return vqf.VQF(1 / rate).updateBatch(gyr, acc, mag)["quat6D" if mag is None else "quat9D"]


def _vqf_whole(rate, gyr, acc, mag=None):
    return vqf.offlineVQF(gyr, acc, mag, 1 / rate)["quat6D" if mag is None else "quat9D"]


def _imufusion(rate, gyr, acc, *mag):
    bias, imu = imufusion.Bias(), imufusion.Ahrs()
    bias.set_settings(imufusion.BiasSettings(sample_rate=rate))
    settings = imufusion.AhrsSettings(rate, acceleration_rejection=10, magnetic_rejection=10, rejection_timeout=5)
    settings.convention = imufusion.CONVENTION_ENU  # the constructor drops it
    imu.set_settings(settings)
    update = imu.update if mag else imu.update_no_magnetometer
    rows = zip(np.degrees(gyr), acc / 9.81, *mag, strict=True)
    return np.array([update(bias.update(turn), *others).get_quaternion() for turn, *others in rows], float)


def _dfjimu(method, **options):
    def call(rate, gyr1, acc1, gyr2, acc2):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", dfjimu.ConvergenceWarning)
            return method(gyr1, gyr2, acc1, acc2, Fs=rate, q_init=np.array([1.0, 0, 0, 0]), **options)

    return call


def on_each_sensor(entrant):
    def twice(call):
        return call and (lambda rate, *signals: (call(rate, *signals[:2]), call(rate, *signals[2:])))

    return Entrant(f"{entrant.name} on each sensor", twice(entrant.live), twice(entrant.whole), entrant.ours)


ORIENTATION, MADGWICK, QUATERNION_EKF = map(_our, (jk.Orientation, jk.Madgwick, jk.QuaternionEKF))
VQF = Entrant("VQF", _vqf_live, _vqf_whole)
IMUFUSION = Entrant("imufusion", _imufusion)

_COVARIANCES = {"cov_w": 1e-4 * np.eye(6), "cov_i": 0.1 * np.eye(3), "cov_lnk": 0.01 * np.eye(3)}
DFJIMU = Entrant("dfjimu", _dfjimu(dfjimu.mekf_acc), _dfjimu(dfjimu.map_acc, iterations=10, **_COVARIANCES))
"""Gives the orientations of both sensors."""
DFJIMU_TUNED = Entrant("dfjimu, noise set", _dfjimu(dfjimu.mekf_acc, Q_cov=np.full(6, 1e-4)))
