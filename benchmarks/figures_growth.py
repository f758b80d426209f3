"""How time and memory grow with a record's length, and what importing costs. Needs Linux, 5 GB and a few minutes.

Arguments pick parts of it: import, day, or the names of estimators.
"""

import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from jointkin._bench.cases import RATE, case_of, estimator_kinds, simulated_signals

MILLION = 1_000_000
TIME_IMPORT = "import time, numpy; start = time.perf_counter(); import jointkin; print(time.perf_counter() - start)"


def resident(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def measure(call, inputs):
    """Return the ns of processor time a sample, and the peak bytes beyond the inputs and the outputs."""
    Path("/proc/self/clear_refs").write_text("5")  # forgets the earlier peak
    before, start = resident("VmRSS"), time.process_time()
    out = call(*inputs)
    seconds = time.process_time() - start
    outputs = sum(array.nbytes for array in vars(out).values() if isinstance(array, np.ndarray))
    return 1e9 * seconds / len(inputs[0]), max(resident("VmHWM") - before - outputs, 0)


def repeated(case, rows):
    return [np.resize(x, (rows, *x.shape[1:])) for x in case.inputs]


def growth(case):
    long = repeated(case, 10 * MILLION)
    short = [x[:MILLION] for x in long]
    runs = [measure(case.make().run, inputs) for inputs in (short, short, long, short, short)]
    (ns, extra), short_ns = runs.pop(2), np.median([ns for ns, _ in runs])
    return f"run: {short_ns:.0f} ns at 1 million, {ns:.0f} at 10 ({ns / short_ns:.2f}×); {extra / 1e6:.1f} MB extra"


def day(case):
    ns, extra = measure(case.make().smooth, repeated(case, round(24 * 3600 * RATE)))
    return f"smooth of 24 h: {ns:.0f} ns a sample; {extra / 1e9:.2f} GB extra"


def main():
    kinds = {name: kind for name, kind in estimator_kinds().items() if name != "Synchronizer"}  # it has its own rows
    signals = simulated_signals()
    for part in sys.argv[1:] or ["import", *kinds, "day"]:
        if part == "import":
            seconds = [float(subprocess.check_output([sys.executable, "-c", TIME_IMPORT])) for _ in range(9)]
            print(f"import jointkin: {1e3 * np.median(seconds):.1f} ms beyond NumPy's")
        elif part == "day":
            print(f"JointAngle.{day(case_of(kinds['JointAngle'], signals))}")
        else:
            print(f"{part}.{growth(case_of(kinds[part], signals))}", flush=True)


if __name__ == "__main__":
    main()
