/* The coefficients of one transform (5.11.39): where the last one is, the levels from there back to
 * the first, and then forwards their signs and whatever exceeds the largest level. */
#include "codec/av1/rebuild.h"
#include "codec/av1/record.h"
#include "codec/av1/transform_type.h"

#define LARGEST_LEVEL 15
#define LONGEST_EXCESS 32 /* bits */

/* A level is kept twice, so that one sum of neighbours serves both contexts: in the low byte it
 * stops at 3, and in the high byte it is whole. */
#define KEPT(level) ((level) << 8 | (level))

static uint32_t empty_context(const av1_transform *transform, uint64_t above, uint64_t left) {
    if (transform->plane) {
        return (transform->whole_block ? 7U : 10U) + (above != 0) + (left != 0);
    }
    /* By whether each side has no levels, a few or many. */
    static const uint8_t contexts[3][3] = {{1, 2, 3}, {2, 4, 5}, {3, 5, 6}};
    const uint64_t large = AV1_LARGE_LEVELS * AV1_EACH_UNIT;
    uint32_t context =
        contexts[(above != 0) + ((above & large) != 0)][(left != 0) + ((left & large) != 0)];
    return transform->whole_block ? 0 : context;
}

/* 16, plus one for each unit with a positive DC, less one for each with a negative one. */
EVQ_INLINE uint64_t dc_votes(uint64_t edge) {
    return AV1_EACH_UNIT + (edge >> 3 & AV1_EACH_UNIT) - (edge >> 2 & AV1_EACH_UNIT);
}

EVQ_INLINE uint32_t dc_sign_context(uint64_t above, uint64_t left) {
    const uint64_t each_byte = UINT64_C(0x0101010101010101);
    uint64_t votes = dc_votes(above) + dc_votes(left);
    uint32_t sum = (uint32_t)(((votes + (votes >> 4)) & 15 * each_byte) * each_byte >> 56);
    return (sum != 32) + (sum > 32);
}

/* The place in the scan of the last coefficient. */
static uint32_t read_last(av1_tile *tile, uint32_t log2_count, uint32_t size, bool chroma,
                          bool lines) {
    av1_coefficient_cdfs *cdfs = &tile->cdfs.coefficients;
    av1_symbols *symbols = &tile->symbols;
    uint32_t bits =
        log2_count < 8
            ? evq_av1_symbol8(symbols, cdfs->last_of_16_up[log2_count - 4][chroma][lines],
                              log2_count)
            : evq_av1_symbol16(symbols,
                               log2_count == 8 ? cdfs->last_of_256[chroma][lines]
                                               : cdfs->last_of_512_up[log2_count - 9][chroma],
                               log2_count);
    if (bits < 2) {
        return bits;
    }
    uint32_t last =
        2 + av1_flag(symbols, &symbols->interval, cdfs->last_top_bit[size][chroma][bits - 2]);
    for (; bits > 2; bits--) {
        last = 2 * last + av1_bit(symbols, &symbols->interval);
    }
    return last;
}

/* What a level has over 3. Returns it as it is kept. */
EVQ_INLINE uint32_t read_more(av1_symbols *symbols, av1_interval *interval, av1_cdf4 cdf) {
    uint32_t level = 3, more = 3;
    while (more == 3 && level < LARGEST_LEVEL) {
        more = av1_quarter(symbols, interval, cdf);
        level += more;
    }
    return level << 8 | 3;
}

typedef struct level_cdfs {
    av1_cdf4 *level, *more;
} level_cdfs;

/* Reads the levels before `step`. Returns the end of the list of those that are not zero. */
EVQ_INLINE uint16_t *read_levels(av1_tile *tile, const av1_scan_step *first,
                                 const av1_scan_step *step, level_cdfs cdfs, uint16_t *nonzero,
                                 bool lines) {
    static const uint8_t halved[16] = {0, 1, 1, 2, 2, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 4};
    const ptrdiff_t down = AV1_LEVEL_STRIDE;
    av1_symbols *symbols = &tile->symbols;
    av1_interval interval = symbols->interval;
    while (step-- != first) {
        uint16_t *kept = tile->levels + step->place;
        uint32_t near = 0U + kept[1] + kept[down] + kept[lines ? 2 * down : down + 1];
        uint32_t all = near + kept[lines ? 3 * down : 2] + kept[lines ? 4 * down : 2 * down];
        uint32_t context = step->level_context + halved[all & 15];
        context = lines || step != first ? context : 0;
        uint32_t level = av1_quarter(symbols, &interval, cdfs.level[context]);
        *nonzero = step->place;
        nonzero += level > 0;
        if (level == 3) {
            context = step->more_context + (uint32_t)evq_min((int32_t)(near + 256) >> 9, 6);
            *kept = (uint16_t)read_more(symbols, &interval, cdfs.more[context]);
        } else {
            *kept = (uint16_t)KEPT(level);
        }
    }
    symbols->interval = interval;
    return nonzero;
}

/* An exp-Golomb code, plus one. */
EVQ_NOINLINE static uint32_t read_excess(av1_tile *tile) {
    uint32_t bits = 0;
    while (!evq_av1_literal(&tile->symbols, 1)) {
        if (++bits == LONGEST_EXCESS) {
            tile->corrupt = true;
            return 1;
        }
    }
    return 1U << bits | evq_av1_literal(&tile->symbols, bits);
}

/* Goes through the list from its end, which has the first coefficient. Leaves the levels zeroed and
 * the signed coefficients in `values`. Returns the bits for the transform's edges. */
static uint32_t read_signs(av1_tile *tile, uint32_t count, uint16_t *dc_cdf) {
    av1_symbols *symbols = &tile->symbols;
    av1_interval interval = symbols->interval;
    uint32_t sum = 0, edge = AV1_ANY_LEVEL;
    while (count--) {
        uint32_t place = tile->nonzero[count], level = tile->levels[place] >> 8, negative = 0;
        tile->levels[place] = 0;
        if (place) {
            negative = av1_bit(symbols, &interval);
        } else {
            negative = av1_flag(symbols, &interval, dc_cdf);
            edge |= AV1_POSITIVE_DC >> negative;
        }
        if (EVQ_UNLIKELY(level == LARGEST_LEVEL)) {
            symbols->interval = interval;
            level = (level - 1 + read_excess(tile)) & 0xfffff;
            interval = symbols->interval;
        }
        sum += level;
        tile->values[count] = (int32_t)((level ^ -negative) + negative);
    }
    symbols->interval = interval;
    return edge | (sum > 3 ? AV1_LARGE_LEVELS : 0);
}

/* Returns how many are not zero. */
static uint32_t read_all_levels(av1_tile *tile, av1_shape shape, uint32_t size, bool chroma,
                                bool lines) {
    av1_coefficient_cdfs *all = &tile->cdfs.coefficients;
    av1_symbols *symbols = &tile->symbols;
    const level_cdfs cdfs = {all->level[size][chroma],
                             all->more_level[evq_min((int32_t)size, 3)][chroma]};
    const av1_scan_step *first = tile->scans.steps + tile->scans.starts[lines][shape.x][shape.y];
    uint32_t log2_count = (uint32_t)(4 + evq_min(shape.x, 3) + evq_min(shape.y, 3));
    uint32_t last = read_last(tile, log2_count, size, chroma, lines);
    uint32_t context =
        (last > 0) + (last > 1U << (log2_count - 3)) + (last > 1U << (log2_count - 2));
    uint32_t level = 1 + evq_av1_symbol4(symbols, all->last_level[size][chroma][context], 2);
    const av1_scan_step *step = first + last;
    tile->levels[step->place] = (uint16_t)(level == 3 ? read_more(symbols, &symbols->interval,
                                                                  cdfs.more[step->more_context])
                                                      : KEPT(level));
    tile->nonzero[0] = step->place;
    tile->symbol_work += last;
    const uint16_t *end = lines ? read_levels(tile, first, step, cdfs, tile->nonzero + 1, true)
                                : read_levels(tile, first, step, cdfs, tile->nonzero + 1, false);
    return (uint32_t)(end - tile->nonzero);
}

void evq_av1_read_coefficients(av1_tile *tile, const av1_transform *transform) {
    av1_current *current = &tile->current;
    av1_coefficient_cdfs *cdfs = &tile->cdfs.coefficients;
    av1_shape shape = transform->shape;
    uint64_t above = *transform->above & transform->above_mask,
             left = *transform->left & transform->left_mask;
    uint32_t size = (shape.x + shape.y + 1U) / 2;
    *transform->above ^= above;
    *transform->left ^= left;
    tile->symbol_work += 2;
    if (av1_flag(&tile->symbols, &tile->symbols.interval,
                 cdfs->all_zero[size][empty_context(transform, above, left)])) {
        return;
    }
    bool chroma = transform->plane > 0;
    uint8_t type = chroma ? av1_chroma_type(current, shape) : evq_av1_read_luma_type(tile, shape);
    bool lines = av1_one_dimensional(type),
         turned = lines && av1_kernel_down(type) == AV1_UNTRANSFORMED;
    uint32_t count =
        read_all_levels(tile, turned ? (av1_shape){shape.y, shape.x} : shape, size, chroma, lines);
    uint64_t edge = AV1_EACH_UNIT *
                    read_signs(tile, count, cdfs->dc_sign[chroma][dc_sign_context(above, left)]);
    *transform->above |= edge & transform->above_mask;
    *transform->left |= edge & transform->left_mask;
    if (chroma) {
        current->chroma_coeffs += count;
        return;
    }
    const av1_block *block = current->block;
    if (block->references[0] && transform->column == block->column &&
        transform->row == block->row) {
        current->luma_type = type;
    }
    for (uint32_t i = 0; turned && i < count; i++) {
        uint32_t place = tile->nonzero[i];
        tile->nonzero[i] =
            (uint16_t)(place % AV1_LEVEL_STRIDE * AV1_LEVEL_STRIDE + place / AV1_LEVEL_STRIDE);
    }
    evq_av1_record_levels(tile, transform, count);
    if (tile->rebuild) {
        evq_av1_add_residual(tile, transform, type, count);
    }
}
