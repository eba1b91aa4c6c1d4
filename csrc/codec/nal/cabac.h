/* The CABAC arithmetic decoder, which H.264 and HEVC share. Clauses are H.264's (9.3.1.2, 9.3.3.2).
 *
 * codIRange and codIOffset sit at the top of a machine word, with bits read ahead below the
 * offset. So one refill serves many bins, and a bin is decoded without a branch. */
#ifndef EVQ_CODEC_NAL_CABAC_H
#define EVQ_CODEC_NAL_CABAC_H

#include "codec/nal/bits.h"

#define EVQ_WORD_BITS ((int)sizeof(size_t) * 8)
#define EVQ_RANGE_SHIFT (EVQ_WORD_BITS - 9)
#define EVQ_REFILL_BITS (EVQ_WORD_BITS - 16)

/* A context carries its row of rangeTabLPS, which saves a dependent load on each bin. */
typedef struct evq_cabac_context {
    _Alignas(8) uint8_t lps_ranges[4]; /* by qCodIRangeIdx */
    uint32_t next;                     /* where its transitions are */
} evq_cabac_context;

typedef struct evq_cabac_transitions {
    /* At `next` after the less probable symbol, and at `next` + 1 after the other. The index's
     * lowest bit is then the symbol. */
    evq_cabac_context after[257];
} evq_cabac_transitions;

typedef struct evq_cabac {
    size_t range, offset;
    int32_t spare; /* bits read ahead, less one; not negative between bins */
    const uint8_t *next, *limit;
} evq_cabac;

void evq_cabac_init_transitions(evq_cabac_transitions *transitions);

/* A context's first state, from the slope m and the offset n of its line in QP (9.3.1.1). */
evq_cabac_context evq_cabac_initial_context(int32_t m, int32_t n, int32_t qp);

/* Starts at the first byte boundary from the reader's position. */
void evq_cabac_start(evq_cabac *cabac, const evq_bits *bits);

/* Far enough into the padding that an overrun shows in the position. */
EVQ_INLINE const uint8_t *evq_cabac_limit(const evq_bits *bits) {
    return bits->data + bits->end / 8 + 16;
}

/* Bits that the standard's decoder would have read. */
EVQ_INLINE uint32_t evq_cabac_position(const evq_cabac *cabac, const evq_bits *bits) {
    return (uint32_t)(cabac->next - bits->data) * 8 - (uint32_t)cabac->spare - 1;
}

EVQ_INLINE void evq_cabac_consume(evq_cabac *cabac, int count) {
    cabac->offset <<= count;
    cabac->spare -= count;
    if (EVQ_UNLIKELY(cabac->spare < 0)) {
        size_t fresh = (size_t)(evq_load_big_endian(cabac->next) >> (64 - EVQ_REFILL_BITS));
        cabac->offset |= fresh << (6 - cabac->spare);
        cabac->spare += EVQ_REFILL_BITS;
        cabac->next += cabac->next < cabac->limit ? EVQ_REFILL_BITS / 8 : 0;
    }
}

EVQ_INLINE int evq_leading_zeros(size_t word) {
#if defined(__x86_64__) && !defined(__LZCNT__)
    /* Straight into the register that shifts take their count from. */
    size_t place;
    __asm__("bsr %1, %0" : "=c"(place) : "r"(word) : "cc");
    return (int)place ^ 63;
#else
    return EVQ_WORD_BITS == 64 ? __builtin_clzll(word) : __builtin_clz((uint32_t)word);
#endif
}

EVQ_INLINE void evq_cabac_renormalise(evq_cabac *cabac, size_t range) {
    int shift = evq_leading_zeros(range);
    cabac->range = range << shift;
    evq_cabac_consume(cabac, shift);
}

/* If the offset is past `*range`, takes that from it and puts `upper` in its place. Otherwise adds
 * 1 to `*index`. On x86-64, compilers make either a branch or three times the instructions. */
EVQ_INLINE void evq_cabac_split(size_t *offset, size_t *range, size_t upper, size_t *index) {
#if defined(__x86_64__)
    size_t rest = *offset;
    __asm__(
        "sub %[range], %[rest]\n\t"
        "cmovae %[upper], %[range]\n\t"
        "cmovae %[rest], %[offset]\n\t"
        "adc $0, %[index]"
        : [rest] "+&r"(rest), [range] "+&r"(*range), [offset] "+&r"(*offset), [index] "+&r"(*index)
        : [upper] "r"(upper)
        : "cc");
#else
    bool lower = *offset < *range;
    *offset -= lower ? 0 : *range;
    *range = lower ? *range : upper;
    *index += lower;
#endif
}

EVQ_INLINE size_t evq_cabac_lps_range(const evq_cabac *cabac, const evq_cabac_context *context) {
    return (size_t)context->lps_ranges[(cabac->range >> (EVQ_WORD_BITS - 3)) - 4]
           << EVQ_RANGE_SHIFT;
}

/* DecodeDecision (9.3.3.2.1). */
EVQ_INLINE uint32_t evq_cabac_decision(evq_cabac *cabac, const evq_cabac_transitions *transitions,
                                       evq_cabac_context *context) {
    size_t lps_range = evq_cabac_lps_range(cabac, context);
    size_t range = cabac->range - lps_range;
    size_t index = context->next;
    evq_cabac_split(&cabac->offset, &range, lps_range, &index);
    *context = transitions->after[index];
    evq_cabac_renormalise(cabac, range);
    return (uint32_t)index & 1;
}

/* DecodeBypass (9.3.3.2.3). Halving the range stands for doubling the offset first. */
EVQ_INLINE uint32_t evq_cabac_bypass(evq_cabac *cabac) {
    size_t half = cabac->range >> 1;
    bool bin = cabac->offset >= half;
    size_t rest = cabac->offset - half;
    cabac->offset = rest < cabac->offset ? rest : cabac->offset;
    evq_cabac_consume(cabac, 1);
    return bin;
}

/* DecodeTerminate (9.3.3.2.2). After a 1, the last bit read is the last that the encoder wrote. */
EVQ_INLINE bool evq_cabac_terminate(evq_cabac *cabac) {
    size_t range = cabac->range - ((size_t)2 << EVQ_RANGE_SHIFT);
    if (EVQ_UNLIKELY(cabac->offset >= range)) {
        return true;
    }
    cabac->range = range;
    if (EVQ_UNLIKELY(!(range >> (EVQ_WORD_BITS - 1)))) {
        evq_cabac_renormalise(cabac, range);
    }
    return false;
}

/* The Exp-Golomb suffix of order `k` (9.3.2.3). Garbage is cut short below 2^25. */
EVQ_INLINE uint32_t evq_cabac_exp_golomb(evq_cabac *cabac, int k) {
    uint32_t value = 0;
    while (k < 24 && evq_cabac_bypass(cabac)) {
        value += 1U << k++;
    }
    while (k--) {
        value += evq_cabac_bypass(cabac) << k;
    }
    return value;
}

#endif
