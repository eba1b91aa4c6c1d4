#include "framing/nal/start_code.h"

size_t evq_find_start_code_plain(const uint8_t *data, size_t size) {
    size_t last = 2;
    while (last < size) {
        if (data[last] == 0) {
            last++;
        } else if (data[last] == 1 && data[last - 1] == 0 && data[last - 2] == 0) {
            return last - 2;
        } else {
            last += 3; /* the next start code needs two zeros after this byte */
        }
    }
    return size;
}

#if defined(__SSE2__) || defined(__ARM_NEON)

/* The compiler's vector extension becomes SSE2 or NEON, and needs no header. It is used only
 * where the target guarantees those instructions, so there is nothing to detect at run time. */
typedef uint8_t bytes16 __attribute__((vector_size(16)));
typedef uint64_t halves __attribute__((vector_size(16)));

enum {
    STEP = 32,
    REACH = STEP + 2
};

EVQ_INLINE bytes16 load(const uint8_t *data) {
    bytes16 bytes;
    evq_copy(&bytes, data, sizeof bytes);
    return bytes;
}

/* Marks each of 16 places where two zeros begin. Escaping makes these rare (7.4.1). */
EVQ_INLINE halves zero_pairs(const uint8_t *data) {
    return (halves)((load(data) | load(data + 1)) == 0);
}

size_t evq_find_start_code(const uint8_t *data, size_t size) {
    if (size < REACH) {
        return evq_find_start_code_plain(data, size);
    }
    const size_t last = size - REACH;
    for (size_t next = 0; next < last + STEP; next += STEP) {
        const size_t at = next < last ? next : last; /* the last step overlaps the one before */
        const halves pairs = zero_pairs(data + at) | zero_pairs(data + at + 16);
        if (EVQ_UNLIKELY(pairs[0] | pairs[1])) {
            const size_t found = evq_find_start_code_plain(data + at, REACH);
            if (found < REACH) {
                return at + found;
            }
        }
    }
    return size;
}

#else

size_t evq_find_start_code(const uint8_t *data, size_t size) {
    return evq_find_start_code_plain(data, size);
}

#endif
