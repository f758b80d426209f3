/* QEMU's mps2-an386, a Cortex-M4F. Its sensors are the host's file readings.bin, and it writes results.bin. */
#include "board.h"

#include <stdint.h>
#include <string.h>

extern uint32_t data_load[], data_start[], data_end[], bss_end[], stack_top[];
int main(void);

enum { OPEN = 1, WRITE = 5, READ = 6, EXIT = 0x20 }; /* Arm's semihosting calls */
enum { FOR_READING = 1, FOR_WRITING = 5, APPLICATION_EXIT = 0x20026, UNTOUCHED = 0x5ca1ab1e };

static uintptr_t input, output;

static uintptr_t host(uintptr_t call, uintptr_t first, uintptr_t second, uintptr_t third) {
    const uintptr_t arguments[3] = {first, second, third};
    register uintptr_t r0 __asm__("r0") = call;
    register const uintptr_t* r1 __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

static uintptr_t open_file(const char* name, uintptr_t mode) { return host(OPEN, (uintptr_t)name, mode, strlen(name)); }

int board_read(float* readings, size_t count) {
    return host(READ, input, (uintptr_t)readings, count * sizeof(float)) == 0;
}

void board_write(const float* values, size_t count) { host(WRITE, output, (uintptr_t)values, count * sizeof(float)); }

/* Runs main, and writes the bytes of stack that it took to stack.bin. */
static int measure_main(void) {
    volatile uint32_t* word = bss_end;
    while (word < stack_top - 64) {
        *word++ = UNTOUCHED;
    }
    const int status = main();
    for (word = bss_end; *word == UNTOUCHED; ++word) {
    }
    const uintptr_t used = (uintptr_t)stack_top - (uintptr_t)word;
    host(WRITE, open_file("stack.bin", FOR_WRITING), (uintptr_t)&used, sizeof used);
    return status;
}

void on_reset(void) {
    *(volatile uint32_t*)0xE000ED88 |= 0xFU << 20; /* turns the FPU on */
    __asm__ volatile("dsb; isb" ::: "memory");
    memcpy(data_start, data_load, (uintptr_t)data_end - (uintptr_t)data_start);
    memset(data_end, 0, (uintptr_t)bss_end - (uintptr_t)data_end);
    input = open_file("readings.bin", FOR_READING);
    output = open_file("results.bin", FOR_WRITING);
    host(EXIT, APPLICATION_EXIT, (uintptr_t)measure_main(), 0);
}

static void on_fault(void) { host(EXIT, APPLICATION_EXIT, 100, 0); }

__attribute__((section(".vectors"), used)) static void (*const handlers[])(void) = {on_reset, on_fault, on_fault};
