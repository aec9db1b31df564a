/* What a translated module and the driver double know about each other. */
#pragma once

/* PTX's types, without a system header that every kernel would pay to parse. */
typedef unsigned char u8, b8;
typedef unsigned short u16, b16;
typedef unsigned int u32, b32;
typedef unsigned long long u64, b64;
typedef unsigned __int128 u128;
typedef signed char s8;
typedef short s16;
typedef int s32;
typedef long long s64;
typedef __int128 s128;
typedef float f32;
typedef double f64;
typedef _Bool pred;

struct region {
    u64 start, size;
};

struct entry {
    const char *name;
    void (*run)(void **arguments);
    u32 max_threads;
    const struct module *module;
};

/* Both lists end with a zeroed item. */
struct module {
    const struct entry *entries;
    const struct region *variables;
};

/* Protected, so that each module's references are to its own description. */
extern const struct module rig_module __attribute__((visibility("protected")));

/* The GPU thread that is running. There is only ever one. */
extern struct thread {
    u32 tid[3], ntid[3], ctaid[3], nctaid[3];
    /* Every product is multiplied by one of these: exactly 1, except on a faulty device. */
    f64 product_scale_f64;
    f32 product_scale_f32;
} rig_thread;

enum space { GLOBAL = 1, PRIVATE = 2 };
enum rounding { ROUND_TO_NEAREST, ROUND_TO_ZERO, ROUND_DOWN, ROUND_UP };

/* Returns the address as a pointer, or fails the launch if it is misaligned or outside `spaces`. */
void *rig_access(u64 address, u64 size, int spaces);
/* Fills a thread's own variable with garbage, and admits accesses to it until it is popped. */
void rig_push_private(void *start, u64 size);
void rig_pop_private(int count);
void rig_set_rounding(enum rounding mode);
_Noreturn void rig_exit(void);
_Noreturn void rig_trap(void);
