"""How time and memory grow with a record's length, and what importing costs. Needs Linux, glibc and 4 GB."""

import ctypes
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from jointkin._bench.cases import RATE, case_of, estimator_kinds
from jointkin._bench.report import number
from jointkin._estimator import Estimator
from pages import markdown

from .tables import judged

MILLION = 1_000_000
SECONDS = 3  # for which the two lengths take turns
DAY = round(24 * 3600 * RATE)  # rows
TIME_IMPORT = "import time, numpy; start = time.perf_counter(); import jointkin; print(time.perf_counter() - start)"


def resident(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def measure(call, inputs):
    """Return the ns of processor time a sample, and the peak bytes beyond the inputs and the outputs."""
    ctypes.CDLL(None).malloc_trim(0)  # or only a short record's outputs would get pages that have been paid for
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
    measure(case.make().run, case.inputs)  # pages the code in
    at_short, at_long, end = [measure(case.make().run, short)], [], time.perf_counter() + SECONDS
    while time.perf_counter() < end or not at_long:
        at_long.append(measure(case.make().run, long))
        at_short.append(measure(case.make().run, short))
    (short_ns, _), (ns, _), extra = min(at_short), min(at_long), max(extra for _, extra in at_long)
    change = ns / short_ns - 1
    times = number(short_ns), number(ns), judged(f"{change:+.0%}", abs(change) < 0.2)
    return f"`{case.name}`", *times, f"{extra / 1e6:.0f}"


def day(case):
    ns, extra = measure(case.make().smooth, repeated(case, DAY))
    memory = judged(f"{extra / 1e9:.2f} GB", extra < 2e9)
    return (
        f"`{case.name}.smooth` takes {ns * DAY / 1e9:.0f} s for 24 hours at 100 Hz, and {memory} beyond its inputs "
        "and outputs;\nthe goal is under 2 GB."
    )


def importing():
    """From bytecode, as in an installed package. The first import compiles it."""
    with tempfile.TemporaryDirectory() as bytecode:
        env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": bytecode}
        seconds = [float(subprocess.check_output([sys.executable, "-c", TIME_IMPORT], env=env)) for _ in range(10)]
    ms = 1e3 * np.median(seconds[1:])
    return f"`import jointkin` adds {judged(f'{ms:.0f} ms', ms < 30)} to NumPy's import; the goal is under 30 ms."


def table(signals):
    cases = {name: case_of(kind, signals) for name, kind in estimator_kinds().items() if issubclass(kind, Estimator)}
    head = "`run`", "ns at 1 million", "ns at 10 million", "change", "MB beyond the outputs"
    return f"{markdown(head, map(growth, cases.values()))}\n\n{day(cases['JointAngle'])}\n\n{importing()}"
