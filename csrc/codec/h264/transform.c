/* Coefficients are kept column by column. The standard's first pass, along the rows, then works on
 * whole vectors, and one transposition serves each block. */
#include "codec/h264/transform.h"

/* A legal coefficient is within 2^21 (8.5.12.1). Within this, garbage cannot overflow a sum. */
#define MOST_COEFFICIENT (1 << 22)

/* The zig-zag and the field scan (tables 8-13 and 8-14), as column * side + row. */
static const uint8_t scan_4x4[2][16] = {{0, 4, 1, 2, 5, 8, 12, 9, 6, 3, 7, 10, 13, 14, 11, 15},
                                        {0, 1, 4, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}};
static const uint8_t scan_8x8[2][64] = {
    {0,  8,  1,  2,  9,  16, 24, 17, 10, 3,  4,  11, 18, 25, 32, 40, 33, 26, 19, 12, 5,  6,
     13, 20, 27, 34, 41, 48, 56, 49, 42, 35, 28, 21, 14, 7,  15, 22, 29, 36, 43, 50, 57, 58,
     51, 44, 37, 30, 23, 31, 38, 45, 52, 59, 60, 53, 46, 39, 47, 54, 61, 62, 55, 63},
    {0,  1,  2,  8,  9,  3,  4,  10, 16, 11, 5,  6,  7,  12, 17, 24, 18, 13, 14, 15, 19, 25,
     32, 26, 20, 21, 22, 23, 27, 33, 40, 34, 28, 29, 30, 31, 35, 41, 48, 42, 36, 37, 38, 39,
     43, 49, 50, 44, 45, 46, 47, 51, 56, 57, 52, 53, 54, 55, 58, 59, 60, 61, 62, 63}};

/* normAdjust4x4 and normAdjust8x8 (8.5.9) for each qP % 6, and which of them a place takes. */
static const uint8_t norms_4x4[6][3] = {{10, 16, 13}, {11, 18, 14}, {13, 20, 16},
                                        {14, 23, 18}, {16, 25, 20}, {18, 29, 23}};
static const uint8_t norms_8x8[6][6] = {{20, 18, 32, 19, 25, 24}, {22, 19, 35, 21, 28, 26},
                                        {26, 23, 42, 24, 33, 31}, {28, 25, 45, 26, 35, 33},
                                        {32, 28, 51, 30, 40, 38}, {36, 32, 58, 34, 46, 43}};
static const uint8_t norm_of_4x4[16] = {0, 2, 0, 2, 2, 1, 2, 1, 0, 2, 0, 2, 2, 1, 2, 1};
static const uint8_t norm_of_8x8[32] = {0, 3, 4, 3, 0, 3, 4, 3, 3, 1, 5, 1, 3, 1, 5, 1,
                                        4, 5, 2, 5, 4, 5, 2, 5, 3, 1, 5, 1, 3, 1, 5, 1};

/* The luma4x4BlkIdx at each column * 4 + row. */
static const uint8_t block_at[16] = {0, 2, 8, 10, 1, 3, 9, 11, 4, 6, 12, 14, 5, 7, 13, 15};

void evq_set_weights(evq_residual *residual, const uint8_t list_4x4[16],
                     const uint8_t list_8x8[64]) {
    for (int i = 0; i < 16; i++) {
        residual->weights_4x4[scan_4x4[0][i]] = list_4x4[i];
    }
    for (int i = 0; i < 64; i++) {
        residual->weights_8x8[scan_8x8[0][i]] = list_8x8[i];
    }
}

/* 8.5.12.1, whose two cases are one in 64 bits. */
EVQ_INLINE int32_t scale(int32_t level, uint32_t factor, int shift) {
    int64_t value = ((int64_t)level * factor + (1 << (shift - 1))) >> shift;
    value = value < -MOST_COEFFICIENT ? -MOST_COEFFICIENT : value;
    return (int32_t)(value > MOST_COEFFICIENT ? MOST_COEFFICIENT : value);
}

static void hadamard(int32_t *to, const int32_t *from) {
    for (size_t i = 0; i < 4; i++) {
        int32_t a = from[i] + from[4 + i], b = from[8 + i] + from[12 + i];
        int32_t c = from[i] - from[4 + i], d = from[8 + i] - from[12 + i];
        to[4 * i] = a + b;
        to[4 * i + 1] = a - b;
        to[4 * i + 2] = c - d;
        to[4 * i + 3] = c + d;
    }
}

/* 8.5.10: the DC levels of Intra 16x16 have a transform of their own. */
static void spread_dc(evq_residual *residual, int32_t dc[16], const evq_quantiser *quantiser) {
    uint32_t factor = 64;
    if (!quantiser->bypass) {
        int32_t turned[16];
        hadamard(turned, dc);
        hadamard(dc, turned);
        factor = (uint32_t)(residual->weights_4x4[0] * norms_4x4[quantiser->qp % 6][0])
                 << (quantiser->qp / 6);
    }
    for (int i = 0; i < 16; i++) {
        residual->coefficients[(size_t)block_at[i] * 16] = scale(dc[i], factor, 6);
    }
}

void evq_scale_4x4(evq_residual *residual, const evq_levels *levels, const evq_quantiser *quantiser,
                   bool has_dc) {
    const uint8_t *scan = scan_4x4[quantiser->field], *norms = norms_4x4[quantiser->qp % 6];
    uint32_t octave = quantiser->qp / 6, varied = 0;
    int32_t dc[16] = {0};
    for (uint32_t i = 0; i < levels->count; i++) {
        evq_level level = levels->list[i];
        uint32_t block = level.index / 16U, place = scan[level.index % 16];
        if (has_dc && !place) {
            dc[scan[block]] = level.value;
            continue;
        }
        uint32_t factor = (uint32_t)(residual->weights_4x4[place] * norms[norm_of_4x4[place]]);
        residual->coefficients[block * 16 + place] =
            quantiser->bypass ? level.value : scale(level.value, factor << octave, 4);
        varied |= (uint32_t)(place != 0) << block;
    }
    residual->varied = varied;
    if (has_dc && levels->count) {
        spread_dc(residual, dc, quantiser);
    }
}

void evq_scale_8x8(evq_residual *residual, const evq_levels *levels,
                   const evq_quantiser *quantiser) {
    const uint8_t *scan = scan_8x8[quantiser->field], *norms = norms_8x8[quantiser->qp % 6];
    uint32_t octave = quantiser->qp / 6, varied = 0;
    for (uint32_t i = 0; i < levels->count; i++) {
        evq_level level = levels->list[i];
        uint32_t block = level.index / 64U, place = scan[level.index % 64];
        uint32_t factor = (uint32_t)(residual->weights_8x8[place] * norms[norm_of_8x8[place % 32]]);
        residual->coefficients[block * 64 + place] =
            quantiser->bypass ? level.value : scale(level.value, factor << octave, 6);
        varied |= (uint32_t)(place != 0) << block;
    }
    residual->varied = varied;
}

/* 8.5.12.2 on one row or column, whose values are 4 apart in `d` and `step` apart in `to`. */
EVQ_INLINE void transform_4(int32_t *restrict to, ptrdiff_t step, const int32_t *restrict d) {
    int32_t e0 = d[0] + d[8], e1 = d[0] - d[8];
    int32_t e2 = (d[4] >> 1) - d[12], e3 = d[4] + (d[12] >> 1);
    to[0] = e0 + e3;
    to[step] = e1 + e2;
    to[2 * step] = e1 - e2;
    to[3 * step] = e0 - e3;
}

/* 8.5.13, likewise. */
EVQ_INLINE void transform_8(int32_t *restrict to, ptrdiff_t step, const int32_t *restrict d) {
    int32_t e0 = d[0] + d[32], e2 = d[0] - d[32];
    int32_t e4 = (d[16] >> 1) - d[48], e6 = d[16] + (d[48] >> 1);
    int32_t e1 = d[40] - d[24] - d[56] - (d[56] >> 1), e3 = d[8] + d[56] - d[24] - (d[24] >> 1);
    int32_t e5 = d[56] - d[8] + d[40] + (d[40] >> 1), e7 = d[24] + d[40] + d[8] + (d[8] >> 1);
    int32_t f0 = e0 + e6, f2 = e2 + e4, f4 = e2 - e4, f6 = e0 - e6;
    int32_t f1 = e1 + (e7 >> 2), f3 = e3 + (e5 >> 2), f5 = (e3 >> 2) - e5, f7 = e7 - (e1 >> 2);
    to[0] = f0 + f7;
    to[step] = f2 + f5;
    to[2 * step] = f4 + f3;
    to[3 * step] = f6 + f1;
    to[4 * step] = f6 - f1;
    to[5 * step] = f4 - f3;
    to[6 * step] = f2 - f5;
    to[7 * step] = f0 - f7;
}

/* Legal sums fit in 16 bits, in which vector code can clip. Garbage only wraps. */
EVQ_INLINE uint16_t add_sample(uint16_t sample, int32_t difference, int16_t largest) {
    int16_t sum = (int16_t)(sample + difference);
    sum = (int16_t)(sum < 0 ? 0 : sum);
    return (uint16_t)(sum > largest ? largest : sum);
}

EVQ_INLINE void add_flat(evq_samples block, ptrdiff_t n, int32_t *dc) {
    int32_t difference = (*dc + 32) >> 6;
    *dc = 0;
    for (ptrdiff_t y = 0; difference && y < n; y++) {
        uint16_t *row = block.at + y * block.stride;
        for (ptrdiff_t x = 0; x < n; x++) {
            row[x] = add_sample(row[x], difference, (int16_t)block.largest);
        }
    }
}

EVQ_INLINE void add_transformed(evq_samples block, ptrdiff_t n, int32_t *restrict coefficients) {
    int32_t rows[64], differences[64];
    uint16_t samples[64];
    coefficients[0] += 32; /* which rounds every sample */
    for (ptrdiff_t y = 0; y < n; y++) {
        (n == 4 ? transform_4 : transform_8)(rows + y * n, 1, coefficients + y);
    }
    for (ptrdiff_t x = 0; x < n; x++) {
        (n == 4 ? transform_4 : transform_8)(differences + x, n, rows + x);
    }
    for (ptrdiff_t y = 0; y < n; y++) {
        evq_copy(samples + y * n, block.at + y * block.stride, (size_t)n * sizeof *samples);
        evq_fill(coefficients + y * n, 0, (size_t)n * sizeof *coefficients);
    }
    for (ptrdiff_t i = 0; i < n * n; i++) {
        samples[i] = add_sample(samples[i], differences[i] >> 6, (int16_t)block.largest);
    }
    for (ptrdiff_t y = 0; y < n; y++) {
        evq_copy(block.at + y * block.stride, samples + y * n, (size_t)n * sizeof *samples);
    }
}

void evq_add_4x4(const evq_samples *block, evq_residual *residual, size_t index) {
    if ((residual->varied >> index) & 1) {
        add_transformed(*block, 4, residual->coefficients + index * 16);
    } else {
        add_flat(*block, 4, residual->coefficients + index * 16);
    }
}

void evq_add_8x8(const evq_samples *block, evq_residual *residual, size_t index) {
    if ((residual->varied >> index) & 1) {
        add_transformed(*block, 8, residual->coefficients + index * 64);
    } else {
        add_flat(*block, 8, residual->coefficients + index * 64);
    }
}

void evq_add_lossless(const evq_samples *block, int32_t *coefficients, int side, uint32_t mode) {
    int32_t sums[16] = {0};
    for (int i = 0; i < side * side; i++) {
        int x = i / side, y = i % side;
        int32_t *at =
            coefficients + (side < 16 ? i : block_at[x / 4 * 4 + y / 4] * 16 + x % 4 * 4 + y % 4);
        int32_t *sum = &sums[mode == EVQ_VERTICAL ? x : y];
        *sum = *at + (mode <= EVQ_HORIZONTAL ? *sum : 0);
        *at = 0;
        uint16_t *sample = block->at + y * block->stride + x;
        *sample = add_sample(*sample, *sum, (int16_t)block->largest);
    }
}
