# Formatting, types, and the headers on their own.
source "$(dirname "$0")/common.sh"

ruff check .
ruff format --check .
git ls-files -z '*.hpp' '*.cpp' '*.h' '*.c' | xargs -0 clang-format --dry-run --Werror
mypy

eigen=$(python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/cmeel.prefix/include/eigen3
flags=(-std=c++17 -DEIGEN_MPL2_ONLY '-DJOINTKIN_VERSION=""' -Icpp/include -Icpp/src -isystem "$eigen")
g++ "${flags[@]}" -fsyntax-only -fno-exceptions -fno-rtti -Wall -Wextra -Wshadow -Werror tests/cpp/instantiate.cpp &
headers=$!
git ls-files -z 'cpp/*.cpp' | xargs -0 -P"${JOBS:-2}" -I{} clang-tidy --quiet {} -- "${flags[@]}"
wait "$headers"
