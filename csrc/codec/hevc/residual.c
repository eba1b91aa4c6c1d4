/* residual_coding() (7.3.8.11, 9.3.4.2). Luma levels are tallied as they are read. */
#include "codec/hevc/record.h"

#define LONGEST_PREFIX 18 /* of coeff_abs_level_remaining, for a level of 16 bits */
#define FLAGGED_LEVELS 8  /* in a sub-block, that have a coeff_abs_level_greater1_flag */
#define ROW_OF_4X4 4      /* in sig_contexts */

typedef struct reader {
    evq_cabac cabac; /* a copy, which the compiler keeps in registers */
    hevc_slice *slice;
    bool chroma;
    uint32_t log2_size, scan_idx;
    uint32_t greater1_context; /* as the last sub-block left it */
} reader;

/* The nonzero levels of a 4x4 sub-block, from the last in scan order to the first. */
typedef struct sub_block {
    uint32_t count;
    uint32_t signs; /* from the top bit down */
    bool sign_hidden;
    uint8_t steps[16];
    uint32_t magnitudes[16];
} sub_block;

static uint8_t sig_context(uint32_t row, uint32_t x, uint32_t y) {
    static const uint8_t ctx_idx_map[16] = {0, 1, 4, 5, 2, 3, 4, 5, 6, 6, 8, 8, 7, 7, 8, 8};
    switch (row) {
    case 0:
        return x + y == 0 ? 2 : x + y < 3;
    case 1:
        return y == 0 ? 2 : y == 1;
    case 2:
        return x == 0 ? 2 : x == 1;
    case 3:
        return 2;
    default:
        return ctx_idx_map[4 * y + x];
    }
}

void evq_hevc_build_residual_tables(hevc_residual_tables *tables) {
    for (uint32_t scan = 0; scan < HEVC_SCANS; scan++) {
        for (uint32_t log2_side = 0; log2_side < 4; log2_side++) {
            uint8_t *places = tables->places[scan][log2_side];
            evq_hevc_build_scan(places, scan, 1U << log2_side);
            for (uint32_t step = 0; step < 1U << (2 * log2_side); step++) {
                tables->steps[scan][log2_side][places[step]] = (uint8_t)step;
            }
        }
        for (uint32_t i = 0; i < 16 * (ROW_OF_4X4 + 1); i++) {
            uint32_t place = tables->places[scan][2][i % 16];
            tables->sig_contexts[scan][i / 16][i % 16] = sig_context(i / 16, place & 7, place >> 3);
        }
    }
}

EVQ_INLINE uint32_t bin(reader *r, uint32_t context) {
    return evq_cabac_decision(&r->cabac, &r->slice->transitions, &r->slice->contexts.at[context]);
}

EVQ_INLINE uint32_t bypass_bits(reader *r, uint32_t count) {
    uint32_t value = 0;
    while (count--) {
        value = 2 * value + evq_cabac_bypass(&r->cabac);
    }
    return value;
}

EVQ_INLINE uint32_t read_last_prefix(reader *r, uint32_t context) {
    uint32_t log2_size = r->log2_size, prefix = 0;
    uint32_t shift = r->chroma ? log2_size - 2 : (log2_size + 1) >> 2;
    context += r->chroma ? 15 : 3 * (log2_size - 2) + ((log2_size - 1) >> 2);
    while (bin(r, context + (prefix >> shift)) && ++prefix < 2 * log2_size - 1) {
    }
    return prefix;
}

EVQ_INLINE uint32_t read_last_suffix(reader *r, uint32_t prefix) {
    if (prefix <= 3) {
        return prefix;
    }
    uint32_t length = (prefix >> 1) - 1;
    return ((2 + (prefix & 1)) << length) + bypass_bits(r, length);
}

/* Reads sig_coeff_flag for the steps below `step`. `coded_neighbours` is prevCsbf. A sub-block that
 * was `flagged` as coded must have a level, so its first may go without saying. */
EVQ_INLINE void read_significance(reader *r, sub_block *block, uint32_t step, bool first_sub_block,
                                  uint32_t coded_neighbours, bool flagged) {
    uint32_t plane = HEVC_SIG_COEFF_FLAG + (r->chroma ? 27 : 0), base = plane, row = ROW_OF_4X4;
    if (r->log2_size > 2) {
        row = coded_neighbours;
        if (r->chroma) {
            base += r->log2_size == 3 ? 9 : 12;
        } else {
            base += (first_sub_block ? 0 : 3) + (r->log2_size > 3                    ? 21
                                                 : r->scan_idx == HEVC_SCAN_DIAGONAL ? 9
                                                                                     : 15);
        }
    }
    const uint8_t *increments = r->slice->tables.sig_contexts[r->scan_idx][row];
    uint32_t count = block->count;
    while (--step) {
        block->steps[count] = (uint8_t)step;
        count += bin(r, base + increments[step]);
    }
    block->steps[count] = 0;
    count += flagged && count == 0 ? 1 : bin(r, first_sub_block ? plane : base + increments[0]);
    block->count = count;
}

EVQ_INLINE uint32_t read_remaining(reader *r, uint32_t rice) {
    uint32_t prefix = 0;
    while (evq_cabac_bypass(&r->cabac)) {
        if (EVQ_UNLIKELY(++prefix > LONGEST_PREFIX)) {
            r->slice->failed = true;
            return 0;
        }
    }
    uint32_t extra = prefix > 3 ? prefix - 3 : 0;
    uint32_t base = prefix > 3 ? (1U << extra) + 2 : prefix;
    return (base << rice) + bypass_bits(r, extra + rice);
}

EVQ_INLINE void read_levels(reader *r, sub_block *block, bool first_sub_block, bool may_hide_sign) {
    static const uint8_t after_flag[2][4] = {{0, 2, 3, 3}, {0, 0, 0, 0}};
    uint32_t count = block->count, flagged = count < FLAGGED_LEVELS ? count : FLAGGED_LEVELS;
    uint32_t set = (r->chroma ? 4 : first_sub_block ? 0 : 2) + (r->greater1_context == 0);
    uint32_t context = 1, larger = 0;
    for (uint32_t i = 0; i < flagged; i++) {
        uint32_t flag = bin(r, HEVC_GREATER1_FLAG + 4 * set + context);
        context = after_flag[flag][context];
        larger |= flag << i;
        block->magnitudes[i] = 1 + flag;
    }
    r->greater1_context = context;
    /* Those that have a coeff_abs_level_remaining. */
    uint32_t open = larger | ((1U << count) - (1U << flagged));
    if (larger) {
        uint32_t first = (uint32_t)__builtin_ctz(larger), flag = bin(r, HEVC_GREATER2_FLAG + set);
        block->magnitudes[first] += flag;
        open ^= (flag ^ 1) << first;
    }
    block->sign_hidden = may_hide_sign && block->steps[0] - block->steps[count - 1] > 3;
    uint32_t signs = count - block->sign_hidden;
    block->signs = bypass_bits(r, signs) << (32 - signs);
    for (uint32_t rice = 0; open; open &= open - 1) {
        uint32_t i = (uint32_t)__builtin_ctz(open);
        uint32_t magnitude =
            (i < FLAGGED_LEVELS ? block->magnitudes[i] : 1) + read_remaining(r, rice);
        block->magnitudes[i] = magnitude;
        rice += (magnitude > 3U << rice) & (rice < 4);
    }
}

static void keep_levels(hevc_rebuild *rebuild, const sub_block *block, const uint8_t *places,
                        uint32_t x, uint32_t y) {
    uint32_t sum = 0;
    for (uint32_t i = 0; i < block->count; i++) {
        uint32_t place = places[block->steps[i]];
        sum += block->magnitudes[i];
        bool hidden = block->sign_hidden && i == block->count - 1;
        bool negative = hidden ? sum & 1 : (block->signs << i) >> 31;
        int32_t level = negative ? -(int32_t)block->magnitudes[i] : (int32_t)block->magnitudes[i];
        rebuild->levels[rebuild->level_count++] =
            (hevc_level){(int16_t)evq_clip(level, INT16_MIN, INT16_MAX), (uint8_t)(x + (place & 7)),
                         (uint8_t)(y + (place >> 3))};
    }
}

/* `x` and `y` are those of the sub-block in its transform block. */
EVQ_INLINE void tally(reader *r, const sub_block *block, evq_mb *record, uint32_t x, uint32_t y) {
    hevc_slice *slice = r->slice;
    const uint8_t *places = slice->tables.places[r->scan_idx][2];
    if (r->log2_size == 5) {
        uint32_t band = hevc_band(x, y, 5), turn = slice->turn;
        for (uint32_t i = 0; i < block->count; i++, turn++) {
            hevc_record_level(record + (turn & 1) + ((turn >> 1) & 1) * slice->sps->mb_width, band,
                              block->magnitudes[i]);
        }
        slice->turn = turn;
    } else {
        for (uint32_t i = 0; i < block->count; i++) {
            uint32_t place = places[block->steps[i]];
            hevc_record_level(record, hevc_band(x + (place & 7), y + (place >> 3), r->log2_size),
                              block->magnitudes[i]);
        }
    }
    if (EVQ_UNLIKELY(slice->rebuild)) {
        keep_levels(slice->rebuild, block, places, x, y);
    }
}

/* `record` is the first that a luma block covers. */
EVQ_INLINE void read_residual(hevc_slice *slice, bool chroma, uint32_t log2_size, uint32_t scan_idx,
                              evq_mb *record) {
    bool quantised = !slice->cu.transquant_bypass;
    if (log2_size <= slice->log2_max_transform_skip_size && quantised) {
        bool transform_skip = evq_hevc_bin(slice, HEVC_TRANSFORM_SKIP_FLAG + chroma);
        if (!chroma && slice->rebuild) {
            slice->rebuild->transform_skip = transform_skip;
        }
    }
    reader r = {slice->cabac, slice, chroma, log2_size, scan_idx, 1};
    uint32_t x_prefix = read_last_prefix(&r, HEVC_LAST_X_PREFIX);
    uint32_t y_prefix = read_last_prefix(&r, HEVC_LAST_Y_PREFIX);
    uint32_t first = read_last_suffix(&r, x_prefix), second = read_last_suffix(&r, y_prefix);
    uint32_t last_x = scan_idx == HEVC_SCAN_VERTICAL ? second : first;
    uint32_t last_y = first + second - last_x;

    const hevc_residual_tables *tables = &slice->tables;
    const uint8_t *places = tables->places[scan_idx][log2_size - 2];
    int32_t last = tables->steps[scan_idx][log2_size - 2][8 * (last_y >> 2) + (last_x >> 2)];
    bool may_hide_sign = slice->pps->sign_data_hiding_enabled && quantised;
    uint8_t coded_rows[9] = {0}; /* a bit for each coded_sub_block_flag */
    sub_block block;
    block.count = 1;
    uint32_t step = block.steps[0] = tables->steps[scan_idx][2][8 * (last_y & 3) + (last_x & 3)];
    for (int32_t i = last; i >= 0; i--, block.count = 0, step = 16) {
        uint32_t x = places[i] & 7, y = places[i] >> 3;
        uint32_t neighbours = ((coded_rows[y] >> (x + 1)) & 1U) | ((coded_rows[y + 1] >> x) & 1U)
                                                                      << 1;
        bool flagged = i < last && i > 0;
        if (flagged && !bin(&r, HEVC_CODED_SUB_BLOCK_FLAG + 2U * chroma + (neighbours != 0))) {
            continue;
        }
        coded_rows[y] |= (uint8_t)(1U << x);
        if (step) {
            read_significance(&r, &block, step, i == 0, neighbours, flagged);
        }
        if (block.count == 0) {
            continue;
        }
        read_levels(&r, &block, i == 0, may_hide_sign);
        if (chroma) {
            slice->chroma_coeffs += block.count;
        } else {
            tally(&r, &block, record, 4 * x, 4 * y);
        }
    }
    slice->cabac = r.cabac;
}

void evq_hevc_read_luma_residual(hevc_slice *slice, int32_t x, int32_t y, uint32_t log2_size,
                                 uint32_t scan_idx) {
    evq_mb *record = hevc_record_at(slice, x, y);
    record->flags |= log2_size > 2 ? EVQ_MB_TRANSFORM_8X8 : 0;
    if (log2_size == 5) {
        evq_mb *below = record + slice->sps->mb_width;
        record[1].flags = below[0].flags = below[1].flags = EVQ_MB_TRANSFORM_8X8;
    }
    read_residual(slice, false, log2_size, scan_idx, record);
}

void evq_hevc_read_chroma_residual(hevc_slice *slice, uint32_t log2_size, uint32_t scan_idx) {
    read_residual(slice, true, log2_size, scan_idx, NULL);
}
