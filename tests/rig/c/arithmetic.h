/* The PTX operations that C has no operator for. Narrower integers arrive extended to 64 bits. */
#pragma once
#include "device.h"

typedef union { f64 value; u64 bits; } pun64;
typedef union { f32 value; u32 bits; } pun32;

/* Macros, because a kernel has thousands of these and gcc would have to inline each call. */
#define bits_of_f64(x) ((pun64){.value = (x)}.bits)
#define bits_of_f32(x) ((pun32){.value = (x)}.bits)
#define f64_of_bits(x) ((pun64){.bits = (x)}.value)
#define f32_of_bits(x) ((pun32){.bits = (x)}.value)

static inline u32 thread_in_block(void) {
    const u32 *tid = rig_thread.tid, *ntid = rig_thread.ntid;
    return tid[0] + ntid[0] * (tid[1] + ntid[1] * tid[2]);
}

/* A GPU never traps on a division: by zero it gives an unspecified value, and overflow wraps. */
static inline u64 div_u64(u64 a, u64 b) { return b == 0 ? ~0ULL : a / b; }
static inline u64 rem_u64(u64 a, u64 b) { return b == 0 ? ~0ULL : a % b; }
static inline s64 div_s64(s64 a, s64 b) { return b == 0 ? -1 : b == -1 ? -a : a / b; }
static inline s64 rem_s64(s64 a, s64 b) { return b == 0 ? -1 : b == -1 ? 0 : a % b; }

static inline s128 clamp(s128 x, s128 low, s128 high) { return x < low ? low : x > high ? high : x; }
static inline int bit_length(u64 x) { return x == 0 ? 0 : 64 - __builtin_clzll(x); }
static inline u64 low_bits(u32 count) { return count < 64 ? (1ULL << count) - 1 : ~0ULL; }

static inline u64 reverse_bits(u64 x) {
    x = (x & 0x5555555555555555) << 1 | (x >> 1 & 0x5555555555555555);
    x = (x & 0x3333333333333333) << 2 | (x >> 2 & 0x3333333333333333);
    x = (x & 0x0F0F0F0F0F0F0F0F) << 4 | (x >> 4 & 0x0F0F0F0F0F0F0F0F);
    return __builtin_bswap64(x);
}

static inline u64 extract_u64(u64 x, u32 start, u32 length) {
    return start < 64 ? x >> start & low_bits(length) : 0;
}

static inline s64 extract_s64(s64 x, u32 start, u32 length) {
    if (length == 0) return 0;
    s64 field = x >> (start < 64 ? start : 63);
    u32 spare = length < 64 ? 64 - length : 0;
    return (s64)((u64)field << spare) >> spare;
}

static inline u64 insert_field(u64 field, u64 into, u32 start, u32 length) {
    if (start >= 64) return into;
    u64 mask = low_bits(length) << start;
    return (into & ~mask) | (field << start & mask);
}

/* Each nibble of the selector picks one of eight bytes, or that byte's sign if its top bit is set. */
static inline u32 permute_bytes(u32 low, u32 high, u32 selector) {
    u64 bytes = (u64)high << 32 | low;
    u32 result = 0;
    for (int i = 0; i < 4; i++, selector >>= 4) {
        s8 byte = bytes >> 8 * (selector & 7);
        result |= (u32)(u8)(selector & 8 ? byte >> 7 : byte) << 8 * i;
    }
    return result;
}

static inline u32 lookup_logic(u32 a, u32 b, u32 c, u32 truth_table) {
    u32 result = 0;
    for (int row = 0; row < 8; row++)
        if (truth_table >> row & 1) result |= (row & 4 ? a : ~a) & (row & 2 ? b : ~b) & (row & 1 ? c : ~c);
    return result;
}

/* A number wins over a NaN, and -0 is below +0. */
static inline f64 minimum(f64 a, f64 b) {
    return b != b || a < b || (a == b && __builtin_signbit(a)) ? a : b;
}

static inline f64 maximum(f64 a, f64 b) {
    return b != b || a > b || (a == b && __builtin_signbit(b)) ? a : b;
}

/* A GPU's float32 arithmetic has a single NaN, which is not the CPU's. */
static inline f32 canonical_nan(f32 x) { return x == x ? x : f32_of_bits(0x7FFFFFFF); }

static inline f32 flush_subnormal(f32 x) {
    return __builtin_fabsf(x) < 0x1p-126f ? __builtin_copysignf(0, x) : x;
}

/* A whole number, converted to the nearest integer that has this many bits. */
static inline s64 saturate_s64(f64 x, u32 bits, u64 if_nan) {
    s64 top = low_bits(bits - 1);
    return x != x ? (s64)if_nan : x >= (f64)top ? top : x <= (f64)~top ? ~top : (s64)x;
}

static inline u64 saturate_u64(f64 x, u32 bits, u64 if_nan) {
    u64 top = low_bits(bits);
    return x != x ? if_nan : x >= (f64)top ? top : x <= 0 ? 0 : (u64)x;
}
