"""Measures, and rewrites the figures of docs/speed.md and docs/streams.md. Takes under four minutes."""

import argparse
import warnings

from jointkin._bench.cases import case_of, estimator_kinds
from jointkin._bench.measure import measure
from pages import rewrite, save_svg
from real_signals import best_signals
from speed_page import chart, growth, limits, precision, tables

SECONDS = 1.0  # for each race


def write_races(signals):
    report = measure([case_of(kind, signals) for kind in estimator_kinds().values()], signals, SECONDS)
    for table in (tables.origin, tables.peers, tables.streams, tables.latency):
        rewrite("speed.md", table.__name__, table(report))
    save_svg(chart.draw(report), "speed.svg")


PARTS = {
    "races": write_races,
    "growth": lambda signals: rewrite("speed.md", "growth", growth.table(signals)),
    "precision": lambda signals: rewrite("streams.md", "precision", precision.table(signals)),
    "limits": lambda signals: rewrite("speed.md", "limits", limits.table(signals)),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parts = parser.parse_args().only
    signals, real = best_signals()
    if not real:
        parser.error("the pages speak of real samples, and there are none; set JOINTKIN_DATA")
    warnings.simplefilter("ignore")
    for part in parts:
        PARTS[part](signals)


if __name__ == "__main__":
    main()
