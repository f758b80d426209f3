"""Measures, and writes the tables and the chart of docs/speed.md. Takes two minutes, and wants a quiet machine.

With a file from `--json` as its argument, it writes them from that.
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from jointkin._bench.cases import case_of, estimator_kinds
from jointkin._bench.measure import measure
from jointkin._bench.report import Report, number
from pages import DOCS, fill, markdown, save_svg
from real_signals import best_signals


def label(name):
    call, comma, rest = name.partition(",")
    return f"`{call}`{comma}{rest}"


def race_table(report):
    def row(name, race):
        goal = "" if race["goal"] is None else f"{race['goal']:g}{', missed' * (race['ratio'] < race['goal'])}"
        return label(name), number(race["ns"]), race["against"], number(race["other_ns"]), number(race["ratio"]), goal

    head = "ours", "ns a sample", "against", "ns a sample", "times as fast", "goal"
    return markdown(head, [row(name, race) for name, race in report.races.items()])


def latency_table(report):
    def calls(row, side):
        return " / ".join(number(row.get(f"{side}_{name}")) for name in ("p50", "p99", "p99.9"))

    head = "", "`update` from Python", "`update` in C++", "`run`", "`smooth`"
    rows = [
        (f"`{name}`", calls(row, "python"), calls(row, "cpp"), number(row["run"]), number(row.get("smooth")))
        for name, row in report.estimators.items()
    ]
    return f"{markdown(head, rows)}\n\n{report.timer_note()}"


def origin(report):
    machine = report.machine
    peers = ", ".join(f"{name} {version}" for name, version in machine["peers"].items())
    return (
        f"Measured on {machine['cores']} cores of an {machine['cpu']} with the `{machine['simd']}` build, under Python "
        f"{machine['python']},\nagainst {peers}. {' '.join(report.notes)}"
    )


def draw(report, path):
    races = {f"{name}  vs  {race['against']}": race for name, race in report.races.items() if race["goal"]}
    figure = Figure(figsize=(9, 0.9 + 0.27 * len(races)), layout="constrained")
    axes = figure.subplots()
    ratios = [race["ratio"] for race in races.values()]
    axes.barh(list(races), [ratio - 1 for ratio in ratios], left=1, color="#7fb2e0")
    axes.plot([race["goal"] for race in races.values()], list(races), "|", color="#222222", markersize=12, label="goal")
    for row, race in enumerate(races.values()):
        axes.text(1.12 * max(race["ratio"], race["goal"]), row, number(race["ratio"]), va="center", fontsize=9)
    axes.set(xscale="log", xlim=(1, 3 * max(ratios)), ylim=(len(races) - 0.4, -0.6), xlabel="times as fast")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.tick_params(labelsize=9)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right", frameon=False)
    save_svg(figure, path)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figures", nargs="?", type=Path)
    parser.add_argument("--json", type=Path, help="also keep the figures")
    parser.add_argument("--seconds", type=float, default=2.0, help="for each measurement")
    arguments = parser.parse_args()
    if arguments.figures:
        report = Report.load(arguments.figures)
    else:
        signals, real = best_signals()
        report = measure([case_of(kind, signals) for kind in estimator_kinds().values()], signals, arguments.seconds)
        report.notes.append("The races ran on real samples." if real else "All samples were simulated.")
    if arguments.json:
        report.save(arguments.json)

    draw(report, DOCS / "speed.svg")
    fill("speed.md", races=f"{origin(report)}\n\n{race_table(report)}", latency=latency_table(report))


if __name__ == "__main__":
    main()
