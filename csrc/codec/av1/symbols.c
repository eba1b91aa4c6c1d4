#include "codec/av1/symbols.h"

#define ONES 0xffff, 0xffff, 0xffff, 0xffff

const uint16_t evq_av1_lanes_before[32] = {ONES, ONES, ONES, ONES};

void evq_av1_start_symbols(av1_symbols *symbols, const uint8_t *data, size_t size, bool adapts) {
    *symbols = (av1_symbols){.interval = {.range = 1U << 15, .spare = -15},
                             .data = data,
                             .size = size,
                             .adapts = adapts};
    av1_refill(symbols, &symbols->interval);
}

/* It also gives a part of the byte after those that it counts. The next call repeats those bits. */
size_t evq_av1_fetch(av1_symbols *symbols, int32_t spare) {
    size_t word = 0, at = symbols->fetched;
    if (EVQ_LIKELY(at + sizeof word <= symbols->size)) {
        evq_copy(&word, symbols->data + at, sizeof word);
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
        word =
            sizeof word == 8 ? (size_t)__builtin_bswap64(word) : __builtin_bswap32((uint32_t)word);
#endif
    } else {
        for (size_t i = at; i < at + sizeof word; i++) {
            word = word << 8 | (i < symbols->size ? symbols->data[i] : 0);
        }
    }
    symbols->fetched = at + ((uint32_t)(AV1_VALUE_SHIFT - spare) >> 3);
    return ~word >> (16 + spare);
}

bool evq_av1_symbols_ended(const av1_symbols *symbols) {
    size_t position = av1_bits_read(symbols), at = position / 8;
    if (at >= symbols->size || (uint8_t)(symbols->data[at] << position % 8) != 0x80) {
        return false;
    }
    while (++at < symbols->size && !symbols->data[at]) {
    }
    return at == symbols->size;
}

bool evq_av1_flag(av1_symbols *symbols, av1_cdf2 cdf) {
    return av1_flag(symbols, &symbols->interval, cdf);
}

bool evq_av1_weighted_flag(av1_symbols *symbols, uint32_t weight) {
    return av1_split(symbols, &symbols->interval, weight);
}

uint32_t evq_av1_literal(av1_symbols *symbols, uint32_t bits) {
    uint32_t value = 0;
    for (; bits; bits--) {
        value = 2 * value + av1_bit(symbols, &symbols->interval);
    }
    return value;
}

/* The last symbol's weight is 0 or the count, so its bound is 0 and the search ends there. */
EVQ_INLINE uint32_t search(av1_symbols *symbols, const uint16_t *cdf, uint32_t last) {
    uint32_t value = av1_value(&symbols->interval), range = symbols->interval.range;
    uint32_t symbol = 0, high = range, low = av1_bound(range, cdf[0], last);
    while (value < low) {
        symbol++;
        high = low;
        low = av1_bound(range, cdf[symbol], last - symbol);
    }
    av1_narrow(symbols, &symbols->interval, low, high);
    return symbol;
}

uint32_t evq_av1_symbol4(av1_symbols *symbols, av1_cdf4 cdf, uint32_t last) {
    uint32_t symbol = search(symbols, cdf, last);
    if (symbols->adapts) {
        av1_adapt4(cdf, symbol, 4 + (last == 3));
    }
    return symbol;
}

typedef uint16_t lanes8 __attribute__((vector_size(16)));
typedef int16_t signed_lanes8 __attribute__((vector_size(16)));

/* As av1_adapt4, for eight places of a row. */
EVQ_INLINE void adapt8(uint16_t *cdf, const uint16_t *mask, uint32_t count, int16_t most_count) {
    const signed_lanes8 limits = {0, 0, 0, 0, 0, 0, 0, most_count};
    lanes8 row, before;
    evq_copy(&row, cdf, sizeof row);
    evq_copy(&before, mask, sizeof before);
    lanes8 step = (((row ^ before) - before) ^ (before & 0x8000)) >> (uint16_t)(5 + (count >> 4));
    row += before - (step ^ before) - (lanes8)((signed_lanes8)row < limits);
    evq_copy(cdf, &row, sizeof row);
}

uint32_t evq_av1_symbol8(av1_symbols *symbols, av1_cdf8 cdf, uint32_t last) {
    if (EVQ_UNLIKELY(last < 3)) { /* a small palette, which adapts faster */
        av1_cdf4 row = {cdf[0], cdf[1], 0, cdf[7]};
        uint32_t symbol = evq_av1_symbol4(symbols, row, last);
        cdf[0] = row[0];
        cdf[1] = row[1];
        cdf[7] = row[3];
        return symbol;
    }
    uint32_t symbol = search(symbols, cdf, last);
    if (symbols->adapts) {
        adapt8(cdf, evq_av1_lanes_before + 16 - symbol, cdf[7], 32);
    }
    return symbol;
}

uint32_t evq_av1_symbol16(av1_symbols *symbols, av1_cdf16 cdf, uint32_t last) {
    uint32_t symbol = search(symbols, cdf, last), count = cdf[15];
    if (symbols->adapts) {
        adapt8(cdf, evq_av1_lanes_before + 16 - symbol, count, 0);
        adapt8(cdf + 8, evq_av1_lanes_before + 24 - symbol, count, 32);
    }
    return symbol;
}
