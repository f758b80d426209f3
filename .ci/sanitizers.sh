# The core's tests under clang's address and undefined-behaviour sanitizers, and the threaded path under the thread sanitizer.
source "$(dirname "$0")/common.sh"
export CC=clang CXX=clang++

# check FOLDER FLAGS [CTEST OPTION...]. Without NDEBUG, Eigen checks its indices too.
check() {
    CFLAGS=$2 CXXFLAGS=$2 build . "$1" -DJOINTKIN_TESTS=ON -DJOINTKIN_WERROR=ON -DCMAKE_BUILD_TYPE=None
    # Older sanitizers fail at random where the kernel spreads addresses widely.
    setarch -R ctest --test-dir "$SCRATCH/$1" --output-on-failure --no-tests=error -j "${JOBS:-2}" "${@:3}"
}

check address "-O1 -fno-inline-functions -Dflatten=unused -fsanitize=address,undefined -fno-sanitize-recover=all"
TARGETS=threads check thread "-O1 -fsanitize=thread" -R threads
