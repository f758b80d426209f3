// Counts calls of operator new. Include it in one file of a program.
#pragma once

#include <cstdlib>
#include <new>

inline std::size_t& allocations() {
    static std::size_t count = 0;
    return count;
}

void* operator new(std::size_t size) {
    ++allocations();
    void* memory = std::malloc(size == 0 ? 1 : size);
    if (memory == nullptr) {
        std::abort();
    }
    return memory;
}

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }
