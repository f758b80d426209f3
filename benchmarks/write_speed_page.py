"""Measures, and rewrites the figures of docs/speed.md and docs/streams.md. Takes three minutes on a quiet machine."""

import argparse
import re
import warnings
from pathlib import Path

from jointkin._bench.cases import case_of, estimator_kinds
from jointkin._bench.measure import measure
from jointkin._files import replacing
from real_signals import best_signals
from speed_page import chart, growth, limits, precision, tables

DOCS = Path(__file__).parents[1] / "docs"
SECONDS = 1.0  # for each race


def rewrite(page, name, text):
    """Put the text between the page's two marks of this name."""
    print(text, end="\n\n", flush=True)
    before, _, after = re.split(f"<!-- /?{name} -->", (DOCS / page).read_text("utf-8"))
    with replacing(DOCS / page) as scratch:
        scratch.write_text(f"{before}<!-- {name} -->\n{text}\n<!-- /{name} -->{after}", "utf-8")


def write_races(signals):
    report = measure([case_of(kind, signals) for kind in estimator_kinds().values()], signals, SECONDS)
    for table in (tables.origin, tables.peers, tables.streams, tables.latency):
        rewrite("speed.md", table.__name__, table(report))
    with replacing(DOCS / "speed.svg") as scratch:
        chart.draw(report, scratch)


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
