// Included first, this sends what follows down MSVC's paths, and refuses the extensions that MSVC lacks.
#include <bits/stdc++.h>

#include <Eigen/Cholesky>
#include <Eigen/Core>

#undef __GNUC__
#undef __clang__
#undef M_PI
#pragma GCC poison __attribute__ __builtin_assume_aligned __builtin_expect __builtin_prefetch __builtin_unreachable
#pragma GCC poison __restrict__ __int128 M_PI ssize_t
