// Counts every request for heap memory. Include it in one file of a program.
#pragma once

#include <cerrno>
#include <cstdlib>
#include <new>

inline volatile std::size_t heap_requests = 0;

inline void count_request() { heap_requests = heap_requests + 1; }

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define HEAP_IS_SANITIZED
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define HEAP_IS_SANITIZED
#endif
#endif

#if defined(HEAP_IS_SANITIZED) // the sanitizer has replaced malloc and new already

constexpr bool kCountsMalloc = true;
extern "C" void __sanitizer_malloc_hook(const volatile void* /*memory*/, std::size_t /*size*/) { count_request(); }

#elif defined(__GLIBC__) // whose malloc may be replaced, and serves every form of new

constexpr bool kCountsMalloc = true;

extern "C" {
void* __libc_malloc(std::size_t);
void* __libc_calloc(std::size_t, std::size_t);
void* __libc_realloc(void*, std::size_t);
void* __libc_memalign(std::size_t, std::size_t);

void* malloc(std::size_t size) noexcept { return count_request(), __libc_malloc(size); }
void* calloc(std::size_t count, std::size_t size) noexcept { return count_request(), __libc_calloc(count, size); }
void* realloc(void* old, std::size_t size) noexcept { return count_request(), __libc_realloc(old, size); }
void* aligned_alloc(std::size_t step, std::size_t size) noexcept {
    return count_request(), __libc_memalign(step, size);
}
int posix_memalign(void** memory, std::size_t step, std::size_t size) noexcept {
    *memory = aligned_alloc(step, size);
    return *memory != nullptr ? 0 : ENOMEM;
}
}

#else

constexpr bool kCountsMalloc = false;

void* operator new(std::size_t size) {
    count_request();
    void* const memory = std::malloc(size == 0 ? 1 : size);
    if (memory == nullptr) {
        std::abort();
    }
    return memory;
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

#endif
