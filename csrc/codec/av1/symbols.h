/* The arithmetic decoder (8.2). Past the end of its data it reads zeros, and that is noticed
 * afterwards. */
#ifndef EVQ_CODEC_AV1_SYMBOLS_H
#define EVQ_CODEC_AV1_SYMBOLS_H

#include "codec/av1/cdfs.h"

#define AV1_VALUE_SHIFT (8 * (int32_t)sizeof(size_t) - 16)

/* What each symbol changes. A loop over many copies it, so that it can stay in registers. */
typedef struct av1_interval {
    size_t window; /* the 16 bits of the value, and under them the bits that come next, inverted */
    uint32_t range;
    int32_t spare; /* how many of those there are */
} av1_interval;

typedef struct av1_symbols {
    av1_interval interval;
    const uint8_t *data;
    size_t size, fetched; /* in bytes; `fetched` goes on past the end */
    bool adapts;
} av1_symbols;

void evq_av1_start_symbols(av1_symbols *symbols, const uint8_t *data, size_t size, bool adapts);

/* The bits that fill a window in which `spare` is negative. */
size_t evq_av1_fetch(av1_symbols *symbols, int32_t spare);

/* Whether only the padding is left (8.2.4). */
bool evq_av1_symbols_ended(const av1_symbols *symbols);

EVQ_INLINE size_t av1_bits_read(const av1_symbols *symbols) {
    return 8 * symbols->fetched - (size_t)(symbols->interval.spare + 15);
}

/* A symbol from a row of each length. `last` is the highest that it can be. */
bool evq_av1_flag(av1_symbols *symbols, av1_cdf2 cdf);
uint32_t evq_av1_symbol4(av1_symbols *symbols, av1_cdf4 cdf, uint32_t last);
uint32_t evq_av1_symbol8(av1_symbols *symbols, av1_cdf8 cdf, uint32_t last);
uint32_t evq_av1_symbol16(av1_symbols *symbols, av1_cdf16 cdf, uint32_t last);

/* A flag that is set with a chance of `weight` in 32768. */
bool evq_av1_weighted_flag(av1_symbols *symbols, uint32_t weight);

uint32_t evq_av1_literal(av1_symbols *symbols, uint32_t bits);

/* ---- For inner loops ---- */

EVQ_INLINE void av1_refill(av1_symbols *symbols, av1_interval *interval) {
    interval->window |= evq_av1_fetch(symbols, interval->spare);
    interval->spare += (AV1_VALUE_SHIFT - interval->spare) & ~7;
}

EVQ_INLINE uint32_t av1_value(const av1_interval *interval) {
    return (uint32_t)(interval->window >> AV1_VALUE_SHIFT);
}

/* Where the part of the range begins that is left to a symbol with so many after it. */
EVQ_INLINE uint32_t av1_bound(uint32_t range, uint32_t weight, uint32_t later_symbols) {
    return ((range >> 8) * (weight >> 6) >> 1) + 4 * later_symbols;
}

EVQ_INLINE void av1_narrow(av1_symbols *symbols, av1_interval *interval, uint32_t low,
                           uint32_t high) {
    int32_t shift = __builtin_clz(high - low) - 16;
    interval->range = (high - low) << shift;
    interval->window = (interval->window - ((size_t)low << AV1_VALUE_SHIFT)) << shift;
    interval->spare -= shift;
    if (EVQ_UNLIKELY(interval->spare < 0)) {
        av1_refill(symbols, interval);
    }
}

/* Masks stand in for branches here and below, where no processor could predict them. */
EVQ_INLINE uint32_t av1_split(av1_symbols *symbols, av1_interval *interval, uint32_t weight) {
    uint32_t bound = av1_bound(interval->range, weight, 1);
    uint32_t set = (uint32_t)((int32_t)(av1_value(interval) - bound) >> 31);
    av1_narrow(symbols, interval, bound & ~set,
               interval->range ^ ((interval->range ^ bound) & set));
    return set & 1;
}

EVQ_INLINE uint32_t av1_bit(av1_symbols *symbols, av1_interval *interval) {
    return av1_split(symbols, interval, 1U << 14);
}

EVQ_INLINE uint32_t av1_flag(av1_symbols *symbols, av1_interval *interval, av1_cdf2 cdf) {
    uint32_t weight = cdf[0], count = cdf[1];
    uint32_t flag = av1_split(symbols, interval, weight);
    if (EVQ_LIKELY(symbols->adapts)) {
        uint32_t rate = 4 + (count >> 4);
        cdf[0] = (uint16_t)(flag ? weight + ((32768 - weight) >> rate) : weight - (weight >> rate));
        cdf[1] = (uint16_t)(count + (count < 32));
    }
    return flag;
}

/* The compiler's vectors become plain code on a processor that has none. */
typedef uint16_t av1_lanes4 __attribute__((vector_size(8)));
typedef int16_t av1_signed_lanes4 __attribute__((vector_size(8)));

/* 16 lanes of ones and 16 of zeros: a mask is a stretch of it. */
extern const uint16_t evq_av1_lanes_before[32];

/* The weights before the symbol rise and the others fall. The count is too small to fall. */
EVQ_INLINE void av1_adapt4(av1_cdf4 cdf, uint32_t symbol, uint32_t first_rate) {
    const av1_signed_lanes4 most_count = {0, 0, 0, 32};
    av1_lanes4 row, before;
    evq_copy(&row, cdf, sizeof row);
    evq_copy(&before, evq_av1_lanes_before + 16 - symbol, sizeof before);
    uint16_t rate = (uint16_t)(first_rate + (cdf[3] >> 4));
    av1_lanes4 step = (((row ^ before) - before) ^ (before & 0x8000)) >> rate;
    row += before - (step ^ before) - (av1_lanes4)((av1_signed_lanes4)row < most_count);
    evq_copy(cdf, &row, sizeof row);
}

/* From an alphabet of four. */
EVQ_INLINE uint32_t av1_quarter(av1_symbols *symbols, av1_interval *interval, av1_cdf4 cdf) {
    uint32_t value = av1_value(interval), range = interval->range;
    const uint32_t bounds[5] = {range, av1_bound(range, cdf[0], 3), av1_bound(range, cdf[1], 2),
                                av1_bound(range, cdf[2], 1), 0};
    size_t symbol = (size_t)(value < bounds[1]) + (value < bounds[2]) + (value < bounds[3]);
    av1_narrow(symbols, interval, bounds[symbol + 1], bounds[symbol]);
    if (EVQ_LIKELY(symbols->adapts)) {
        av1_adapt4(cdf, (uint32_t)symbol, 5);
    }
    return (uint32_t)symbol;
}

#endif
