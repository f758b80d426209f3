# The README's test command, which makes .venv; then the long tests and the benchmarks.
source "$(dirname "$0")/common.sh"
export JOINTKIN_REQUIRE_DATA=1

bash -c "$(grep -m1 '^python3 .*bin/pytest' README.md)"
compile_times

# What the other jobs need, without building jointkin again.
PATH="$PWD/.venv/bin:$PATH"
python -c 'from importlib.metadata import requires
for line in requires("jointkin"):
    requirement, _, marker = line.partition(";")
    if any(extra in marker for extra in ("bench", "cluster", "lint")):
        print(requirement)' | pip install -q -r /dev/stdin cmake ninja

pytest -q tests/slow
pytest -q benchmarks --benchmark-disable
