"""Simulated sensors on a moving body, with the truth beside their signals."""

from ._bench import Bench, bench
from ._camera import camera
from ._chain import Chain, chain, pendulum, squat
from ._emg import Emg, emg
from ._flexions import flexions
from ._goniometer import Goniometer, goniometer
from ._grasps import Grasps, grasps
from ._imu import Imu
from ._leg import Leg, leg
from ._packets import Packets, packets
from ._pairs import PairWalk, Rod, pair_walk
from ._shoulder import Shoulder, shoulder
from ._whole_leg import WholeLeg, whole_leg

__all__ = [
    "Bench",
    "Chain",
    "Emg",
    "Goniometer",
    "Grasps",
    "Imu",
    "Leg",
    "Packets",
    "PairWalk",
    "Rod",
    "Shoulder",
    "WholeLeg",
    "bench",
    "camera",
    "chain",
    "emg",
    "flexions",
    "goniometer",
    "grasps",
    "leg",
    "packets",
    "pair_walk",
    "pendulum",
    "shoulder",
    "squat",
    "whole_leg",
]
