"""Eight hours of mixed activity, simulated."""

import numpy as np
import pytest

import jointkin as jk

HOUR = [("stand", 30.0), ("walk", 570.0), ("sit", 1500.0), ("walk", 300.0), ("squat", 60.0), ("stand", 600.0)]
HOUR += [("run", 240.0), ("jump", 20.0), ("walk", 280.0)]


@pytest.fixture(scope="module")
def day():
    return jk.simulate.leg(8 * HOUR, rate=50.0, seed=3)


@pytest.mark.parametrize("method", ["run", "smooth"])
def test_eight_hours_end_as_accurate_as_they_began(day, method):
    out = getattr(jk.JointAngle(day.rate), method)(*day.signals)
    hourly = np.degrees(np.sqrt(np.mean((out.angle - day.angle).reshape(8, -1) ** 2, axis=1)))
    print(f"RMS error by the hour: {hourly.round(2)}")
    assert hourly.max() < 1
    assert hourly[-1] < hourly[0] + 0.1
    assert not np.any(out.flags & jk.Flag.SLIPPED)
    assert np.mean(out.flags != 0) < 0.002
