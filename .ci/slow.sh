# The long tests, and the benchmarks untimed.
source "$(dirname "$0")/common.sh"

pytest -q -n "${JOBS:-2}" --durations 5 tests/slow
pytest -q benchmarks --benchmark-disable
