/* All the test framework that these programs need, in C and in C++ without exceptions. */
#pragma once

#include <stdio.h>

static int failed_checks = 0;

/// Reports a condition that does not hold, with a message in the manner of printf, and carries on.
#define CHECK(condition, ...)                                                                                          \
    do {                                                                                                               \
        if (!(condition)) {                                                                                            \
            ++failed_checks;                                                                                           \
            printf("%s:%d: not %s: ", __FILE__, __LINE__, #condition);                                                 \
            printf(__VA_ARGS__);                                                                                       \
            printf("\n");                                                                                              \
        }                                                                                                              \
    } while (0)
