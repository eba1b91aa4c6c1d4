/* What the freestanding core has in place of the C library. */
#ifndef EVQ_SUPPORT_BASE_H
#define EVQ_SUPPORT_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef EVQ_RED_ZONES
#include <sanitizer/asan_interface.h>
#endif

/* What -ffp-contract=off does, for a Swift package, which cannot pass that flag. */
#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

#define evq_copy __builtin_memcpy
#define evq_move __builtin_memmove
#define evq_fill __builtin_memset

#define EVQ_INLINE static inline __attribute__((always_inline))
#define EVQ_NOINLINE __attribute__((noinline))
#define EVQ_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define EVQ_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define EVQ_COUNT(array) (sizeof(array) / sizeof((array)[0]))

EVQ_INLINE int32_t evq_min(int32_t a, int32_t b) {
    return a < b ? a : b;
}

EVQ_INLINE int32_t evq_max(int32_t a, int32_t b) {
    return a > b ? a : b;
}

EVQ_INLINE int32_t evq_clip(int32_t value, int32_t low, int32_t high) {
    return evq_min(evq_max(value, low), high);
}

EVQ_INLINE int32_t evq_abs(int32_t value) {
    return value < 0 ? -value : value;
}

static inline bool evq_same_text(const char *a, const char *b) {
    while (*a && *a == *b) {
        a++;
        b++;
    }
    return *a == *b;
}

/* Hands out aligned pieces of one block. With a NULL base it only measures, so the code that
 * carves a block is also the code that sizes it. */
typedef struct evq_carver {
    uint8_t *base;
    size_t used;
} evq_carver;

EVQ_INLINE void *evq_carve(evq_carver *carver, size_t size) {
    void *piece = carver->base ? carver->base + carver->used : NULL;
    carver->used += (size + 15) & ~(size_t)15;
#ifdef EVQ_RED_ZONES /* for fuzzing: AddressSanitizer cannot tell one piece from the next */
    carver->used += EVQ_RED_ZONES;
    if (piece) {
        __asan_poison_memory_region((uint8_t *)piece + size, EVQ_RED_ZONES);
    }
#endif
    return piece;
}

/* A piece that takes over from one of another block. */
EVQ_INLINE void *evq_carve_copy(evq_carver *carver, const void *old, size_t size) {
    return evq_copy(evq_carve(carver, size), old, size);
}

/* Zeroes the carver's next bytes, which may have been handed out before in other pieces. */
EVQ_INLINE void evq_clear_room(const evq_carver *carver, size_t size) {
#ifdef EVQ_RED_ZONES
    __asan_unpoison_memory_region(carver->base + carver->used, size);
#endif
    evq_fill(carver->base + carver->used, 0, size);
}

#endif
