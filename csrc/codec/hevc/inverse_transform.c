/* Scaling and transformation of an intra luma block (8.6.2 to 8.6.4). Few levels are nonzero, so
 * the transform sums the basis functions of just those. */
#include "codec/hevc/rebuild.h"

/* The magnitudes of transMatrix, by angle in 64ths of pi. */
static const uint8_t cosines[33] = {64, 90, 90, 90, 89, 88, 87, 85, 83, 82, 80,
                                    78, 75, 73, 70, 67, 64, 61, 57, 54, 50, 46,
                                    43, 38, 36, 31, 25, 22, 18, 13, 9,  4,  0};

static const int16_t sines[4][4] = {
    {29, 55, 74, 84}, {74, 74, 0, -74}, {84, -29, -74, 55}, {55, -84, 74, -29}};

void evq_hevc_build_basis(hevc_rebuild *rebuild) {
    for (uint32_t i = 0; i < HEVC_LARGEST_TB * HEVC_LARGEST_TB; i++) {
        uint32_t frequency = i / HEVC_LARGEST_TB, place = i % HEVC_LARGEST_TB;
        uint32_t angle = frequency * (2 * place + 1) % 128;
        angle = angle > 64 ? 128 - angle : angle;
        rebuild->basis[frequency][place] =
            (int16_t)(angle > 32 ? -cosines[64 - angle] : cosines[angle]);
    }
}

static void scale_levels(hevc_rebuild *rebuild, uint32_t log2_size, int32_t qp) {
    static const uint8_t level_scale[6] = {40, 45, 51, 57, 64, 72};
    uint32_t bit_depth = rebuild->sps->bit_depth_luma, shift = bit_depth + log2_size - 5;
    uint32_t full_qp = (uint32_t)qp + 6 * (bit_depth - 8);
    int32_t step = level_scale[full_qp % 6] << (full_qp / 6);
    const hevc_scaling *scaling =
        rebuild->transform_skip && log2_size > 2 ? NULL : rebuild->scaling;
    uint32_t size_id = log2_size - 2, coarser = log2_size > 3 ? log2_size - 3 : 0;
    for (uint32_t i = 0; i < rebuild->level_count; i++) {
        hevc_level *level = &rebuild->levels[i];
        int32_t m = 16;
        if (scaling) {
            m = level->x | level->y
                    ? scaling->intra[size_id][8 * (level->y >> coarser) + (level->x >> coarser)]
                    : scaling->intra_dc[size_id];
        }
        int64_t value = ((int64_t)(level->value * m) * step + (1 << (shift - 1))) >> shift;
        level->value = (int16_t)(value < INT16_MIN   ? INT16_MIN
                                 : value > INT16_MAX ? INT16_MAX
                                                     : value);
    }
}

EVQ_INLINE const int16_t *basis_of(const hevc_rebuild *rebuild, uint32_t frequency, uint32_t size) {
    return size == 4 ? sines[frequency] : rebuild->basis[frequency * (HEVC_LARGEST_TB / size)];
}

EVQ_INLINE void add_multiple(int32_t *restrict sums, const int16_t *restrict basis, int16_t factor,
                             uint32_t count) {
#pragma GCC unroll 2 /* unrolled whole, it is no longer made into vector code */
    for (uint32_t i = 0; i < count; i++) {
        sums[i] += basis[i] * factor;
    }
}

/* The columns that have a level, after the first stage. */
typedef struct used_columns {
    uint32_t count, even; /* those of even frequency come first */
    const int16_t *bases[HEVC_LARGEST_TB];
    int16_t values[HEVC_LARGEST_TB][HEVC_LARGEST_TB];
} used_columns;

EVQ_INLINE void transform_columns(hevc_rebuild *rebuild, used_columns *used, uint32_t size) {
    uint32_t seen = 0;
    for (uint32_t i = 0; i < rebuild->level_count; i++) {
        hevc_level level = rebuild->levels[i];
        if (!((seen >> level.x) & 1)) {
            seen |= 1U << level.x;
            evq_fill(rebuild->columns[level.x], 0, size * sizeof(int32_t));
        }
        add_multiple(rebuild->columns[level.x], basis_of(rebuild, level.y, size), level.value,
                     size);
    }
    used->count = 0;
    for (uint32_t odd = 0; odd < 2; odd++) {
        used->even = used->count;
        for (uint32_t left = seen & (0x55555555U << odd); left; left &= left - 1) {
            uint32_t x = (uint32_t)__builtin_ctz(left);
            int16_t *values = used->values[used->count];
            used->bases[used->count++] = basis_of(rebuild, x, size);
            for (uint32_t y = 0; y < size; y++) {
                values[y] =
                    (int16_t)evq_clip((rebuild->columns[x][y] + 64) >> 7, INT16_MIN, INT16_MAX);
            }
        }
    }
}

/* Adds up some of the columns' cosines over the first `length` samples of row `y`. */
EVQ_INLINE void sum_columns(int32_t *restrict sums, const used_columns *used, uint32_t first,
                            uint32_t end, uint32_t y, int32_t start, uint32_t length) {
    for (uint32_t x = 0; x < length; x++) {
        sums[x] = start;
    }
    for (uint32_t i = first; i < end; i++) {
        add_multiple(sums, used->bases[i], used->values[i][y], length);
    }
}

/* Sixteen bits hold eight times the range of any sample, and make for twice as many lanes. */
EVQ_INLINE uint16_t add_clipped(uint16_t sample, int32_t residual, int16_t brightest) {
    int16_t sum = (int16_t)(sample + residual);
    sum = sum < 0 ? 0 : sum;
    return (uint16_t)(sum > brightest ? brightest : sum);
}

EVQ_INLINE void transform(hevc_rebuild *rebuild, uint16_t *restrict block, uint32_t size) {
    used_columns used;
    transform_columns(rebuild, &used, size);
    uint32_t shift = 20U - rebuild->sps->bit_depth_luma;
    int16_t brightest = (int16_t)((1 << rebuild->sps->bit_depth_luma) - 1);
    /* The cosine of frequency 0 is flat, so its column only sets where a row's sums start. */
    bool has_flat = used.count && used.bases[0] == rebuild->basis[0];
    for (uint32_t y = 0; y < size; y++, block += HEVC_TREE_STRIDE) {
        int32_t start = (1 << (shift - 1)) + (has_flat ? cosines[0] * used.values[0][y] : 0);
        if (used.count == has_flat) {
            for (uint32_t x = 0; x < size; x++) {
                block[x] = add_clipped(block[x], start >> shift, brightest);
            }
            continue;
        }
        int32_t sums[HEVC_LARGEST_TB];
        if (size < 16) {
            sum_columns(sums, &used, has_flat, used.count, y, start, size);
        } else { /* about the middle, even cosines are symmetric and odd ones change sign */
            int32_t even[HEVC_LARGEST_TB / 2], odd[HEVC_LARGEST_TB / 2];
            sum_columns(even, &used, has_flat, used.even, y, start, size / 2);
            sum_columns(odd, &used, used.even, used.count, y, 0, size / 2);
            for (uint32_t x = 0; x < size / 2; x++) {
                sums[x] = even[x] + odd[x];
                sums[size - 1 - x] = even[x] - odd[x];
            }
        }
        for (uint32_t x = 0; x < size; x++) {
            block[x] = add_clipped(block[x], sums[x] >> shift, brightest);
        }
    }
}

/* Each level is the residual of one sample, over 2 to the power of `shift`. */
static void add_untransformed(const hevc_rebuild *rebuild, uint16_t *block, int32_t shift) {
    for (uint32_t i = 0; i < rebuild->level_count; i++) {
        hevc_level level = rebuild->levels[i];
        uint16_t *sample = &block[level.y * HEVC_TREE_STRIDE + level.x];
        int32_t residual =
            shift > 0 ? (level.value + (1 << (shift - 1))) >> shift : level.value * (1 << -shift);
        *sample =
            (uint16_t)evq_clip(*sample + residual, 0, (1 << rebuild->sps->bit_depth_luma) - 1);
    }
}

void evq_hevc_add_residual(hevc_rebuild *rebuild, uint16_t *block, uint32_t log2_size, int32_t qp,
                           bool transquant_bypass) {
    if (transquant_bypass) {
        add_untransformed(rebuild, block, 0);
        return;
    }
    scale_levels(rebuild, log2_size, qp);
    if (rebuild->transform_skip) {
        add_untransformed(rebuild, block, 15 - rebuild->sps->bit_depth_luma - (int32_t)log2_size);
    } else if (log2_size == 2) {
        transform(rebuild, block, 4);
    } else if (log2_size == 3) {
        transform(rebuild, block, 8);
    } else if (log2_size == 4) {
        transform(rebuild, block, 16);
    } else {
        transform(rebuild, block, 32);
    }
}
