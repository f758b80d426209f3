"""Hip, knee and ankle of a left leg from four simulated IMUs, each turned at random on its segment."""

import numpy as np

import jointkin as jk

walk = jk.simulate.whole_leg([("stand", 2.0), ("walk", 6.0)], side="left")
out = jk.LegAngles(walk.rate, side="left").smooth(*walk.signals)

for joint in out.joints:
    ours, truth = getattr(out, joint), getattr(walk, joint)
    for column, name in enumerate(("flexion", "adduction", "rotation")):
        angle = np.degrees(getattr(ours, name))
        error = jk.metrics.rmse(angle, np.degrees(truth[:, column]))
        print(f"{joint:5} {name:9} {angle.min():5.1f} to {angle.max():5.1f} deg, error {error:.1f} deg")
