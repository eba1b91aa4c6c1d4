/* The CABAC arithmetic decoder (9.3.1.2, 9.3.3.2).
 *
 * codIRange and codIOffset sit at the top of a machine word, with bits read ahead below the
 * offset. So one refill serves many bins, and a bin is decoded without a branch. */
#ifndef EVQ_H264_CABAC_H
#define EVQ_H264_CABAC_H

#include "h264/bits.h"

#define EVQ_CABAC_CONTEXTS 1024
#define EVQ_CABAC_COMMON_CONTEXTS 460 /* the rest serve only 4:4:4 */
#define EVQ_WORD_BITS ((int)sizeof(size_t) * 8)
#define EVQ_RANGE_SHIFT (EVQ_WORD_BITS - 9)
#define EVQ_REFILL_BITS (EVQ_WORD_BITS - 16)

/* A context carries its row of rangeTabLPS, which saves a dependent load on each bin. */
typedef struct evq_cabac_context {
    _Alignas(8) uint32_t lps_ranges; /* a byte for each qCodIRangeIdx */
    int32_t state;                   /* pStateIdx * 2, plus the less probable symbol */
} evq_cabac_context;

typedef struct evq_cabac_model {
    /* At 128 + state after the less probable symbol, and at 128 + ~state after the other. The
     * index's lowest bit is then the symbol. */
    evq_cabac_context after[256];
    evq_cabac_context contexts[EVQ_CABAC_CONTEXTS];
} evq_cabac_model;

typedef struct evq_cabac {
    size_t range, offset;
    int32_t spare; /* bits read ahead; at least 1 between bins */
    const uint8_t *next, *limit;
} evq_cabac;

extern const int8_t evq_cabac_initial[4][EVQ_CABAC_COMMON_CONTEXTS][2];

void evq_cabac_build_transitions(evq_cabac_model *model);

/* 9.3.1.1. `table` is cabac_init_idc, or 3 for an I slice. */
void evq_cabac_reset_contexts(evq_cabac_model *model, int table, int qp, bool is_444);

/* Starts at the first byte boundary from the reader's position. */
void evq_cabac_start(evq_cabac *cabac, const evq_bits *bits);

/* Bits that the standard's decoder would have read. */
EVQ_INLINE uint32_t evq_cabac_position(const evq_cabac *cabac, const evq_bits *bits) {
    return (uint32_t)(cabac->next - bits->data) * 8 - (uint32_t)cabac->spare;
}

EVQ_INLINE void evq_cabac_consume(evq_cabac *cabac, int count) {
    cabac->offset <<= count;
    cabac->spare -= count;
    if (EVQ_UNLIKELY(cabac->spare <= 0)) {
        size_t fresh = (size_t)(evq_load_big_endian(cabac->next) >> (64 - EVQ_REFILL_BITS));
        cabac->offset |= fresh << (7 - cabac->spare);
        cabac->spare += EVQ_REFILL_BITS;
        cabac->next += cabac->next < cabac->limit ? EVQ_REFILL_BITS / 8 : 0;
    }
}

EVQ_INLINE int evq_leading_zeros(size_t word) {
#if defined(__x86_64__) && !defined(__LZCNT__)
    /* bsr also waits for its destination, so that must not be a register that is busy. */
    __asm__("bsr %0, %0" : "+r"(word) : : "cc");
    return (int)word ^ 63;
#else
    return EVQ_WORD_BITS == 64 ? __builtin_clzll(word) : __builtin_clz((uint32_t)word);
#endif
}

EVQ_INLINE void evq_cabac_renormalise(evq_cabac *cabac, size_t range) {
    int shift = evq_leading_zeros(range);
    cabac->range = range << shift;
    evq_cabac_consume(cabac, shift);
}

/* If the offset is past `*range`, takes that from it and puts `upper` in its place. Returns 0 if
 * so, and otherwise -1. On x86-64, compilers make either a branch or three times the instructions.
 */
EVQ_INLINE ptrdiff_t evq_cabac_split(size_t *offset, size_t *range, size_t upper) {
#if defined(__x86_64__)
    size_t rest = *offset;
    __asm__("sub %[range], %[rest]\n\t"
            "cmovae %[upper], %[range]\n\t"
            "cmovae %[rest], %[offset]\n\t"
            "sbb %[rest], %[rest]"
            : [rest] "+&r"(rest), [range] "+&r"(*range), [offset] "+&r"(*offset)
            : [upper] "r"(upper)
            : "cc");
    return (ptrdiff_t)rest;
#else
    bool lower = *offset < *range;
    *offset -= lower ? 0 : *range;
    *range = lower ? *range : upper;
    return -(ptrdiff_t)lower;
#endif
}

/* DecodeDecision (9.3.3.2.1). */
EVQ_INLINE uint32_t evq_cabac_decision(evq_cabac *cabac, const evq_cabac_model *model,
                                       evq_cabac_context *context) {
    uint32_t quarter = (uint32_t)(cabac->range >> (EVQ_WORD_BITS - 6)) & 24;
    size_t lps_range = (size_t)(uint8_t)(context->lps_ranges >> quarter) << EVQ_RANGE_SHIFT;
    size_t range = cabac->range - lps_range;
    ptrdiff_t outcome = context->state ^ evq_cabac_split(&cabac->offset, &range, lps_range);
    *context = model->after[128 + outcome];
    evq_cabac_renormalise(cabac, range);
    return (uint32_t)outcome & 1;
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
    evq_cabac_renormalise(cabac, range);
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
