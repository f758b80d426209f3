// The only calls that use the heap, in a file that firmware does not link.
#include <cstdlib>

#include "estimator.hpp"

jk_status jk_create(const jk_kind* kind, double rate, jk_estimator** estimator) {
    if (kind == nullptr) {
        return JK_NULL_ARGUMENT;
    }
    void* memory = std::malloc(jk_size(kind));
    const jk_status status =
        memory == nullptr ? JK_NO_MEMORY : jk_create_in(kind, rate, memory, jk_size(kind), estimator);
    if (status == JK_OK) {
        (*estimator)->allocation = memory;
    } else {
        std::free(memory);
    }
    return status;
}

void jk_destroy(jk_estimator* estimator) {
    if (jointkin::c::check(estimator) == JK_OK) {
        std::free(estimator->allocation);
    }
}
