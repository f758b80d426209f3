"""What `dtype=np.float32` costs: the degrees between its answers and those of float64, on the same float32 samples."""

import numpy as np

import jointkin as jk
from jointkin._bench.cases import case_of, estimator_kinds
from jointkin._bench.races import has_streams
from real_signals import best_signals

HOUR = 360_000  # rows


def degrees_apart(single, double):
    if hasattr(single, "angle"):
        return np.degrees(np.abs(single.angle - double.angle))
    return np.degrees((jk.to_rotation(single.quat[0]) * jk.to_rotation(double.quat[0]).inv()).magnitude())


def main():
    signals, real = best_signals()
    print(f"{'real' if real else 'simulated'} samples, played forward and backward for an hour; RMS and largest")
    for name, kind in estimator_kinds().items():
        if not has_streams(kind):
            continue
        case = case_of(kind, signals)
        there_and_back = (
            np.concatenate([x, -x[::-1] if port.startswith("gyr") else x[::-1]])
            for (port, *_), x in zip(case.make()._ports, case.inputs, strict=True)
        )
        inputs = [np.resize(x, (1, HOUR, *x.shape[1:])).astype(np.float32) for x in there_and_back]
        apart = degrees_apart(*(case.make(streams=1, dtype=dtype).run(*inputs) for dtype in (np.float32, np.float64)))
        print(f"{name:20}{np.sqrt(np.mean(apart**2)):10.1g}°{apart.max():10.1g}°")


if __name__ == "__main__":
    main()
