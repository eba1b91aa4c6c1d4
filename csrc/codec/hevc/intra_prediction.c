/* Intra sample prediction of luma (8.4.4.2.3 to 8.4.4.2.6). Rows are worked in runs of a fixed
 * length, which compilers turn into vector code. */
#include "codec/hevc/rebuild.h"

#define STRIDE HEVC_TREE_STRIDE

/* intraPredAngle and invAngle (tables 8-4 and 8-5), by distance from the horizontal or vertical. */
static const uint8_t angles[9] = {0, 2, 5, 9, 13, 17, 21, 26, 32};
static const uint16_t inverse_angles[9] = {0, 4096, 1638, 910, 630, 482, 390, 315, 256};

static bool wants_filter(uint32_t mode, uint32_t log2_size) {
    static const uint8_t thresholds[4] = {UINT8_MAX, 7, 1, 0};
    int32_t distance = evq_min(evq_abs((int32_t)mode - HEVC_INTRA_VERTICAL),
                               evq_abs((int32_t)mode - HEVC_INTRA_HORIZONTAL));
    return mode != HEVC_INTRA_DC && distance > thresholds[log2_size - 2];
}

static bool is_straight(const uint16_t *corner, int32_t way, const hevc_sps *sps) {
    return evq_abs(corner[0] + corner[64 * way] - 2 * corner[32 * way]) <
           1 << (sps->bit_depth_luma - 5);
}

static void filter(uint16_t *restrict out, const uint16_t *restrict corner, int32_t size,
                   const hevc_sps *sps) {
    if (size == 32 && sps->strong_intra_smoothing_enabled && is_straight(corner, 1, sps) &&
        is_straight(corner, -1, sps)) {
        for (int32_t i = 0; i < 64; i++) {
            out[i] = (uint16_t)(((64 - i) * corner[0] + i * corner[64] + 32) >> 6);
            out[i - 64] = (uint16_t)((i * corner[0] + (64 - i) * corner[-64] + 32) >> 6);
        }
    } else {
        for (int32_t run = 1 - 2 * size; run < 2 * size; run += 8) {
            int32_t from = evq_min(run, 2 * size - 8);
            for (int32_t i = 0; i < 8; i++) {
                const uint16_t *at = corner + from + i;
                out[from + i] = (uint16_t)(at[-1] + 2 * at[0] + at[1] + 2) >> 2;
            }
        }
    }
    out[-2 * size] = corner[-2 * size];
    out[2 * size] = corner[2 * size];
}

EVQ_INLINE void predict_planar(uint16_t *restrict block, const uint16_t *restrict corner,
                               uint32_t log2_size, int32_t run) {
    int32_t size = 1 << log2_size, right = corner[size + 1], bottom = corner[-size - 1];
    for (int32_t from = 0; from < size; from += run) {
        int32_t sums[8], slopes[8];
        int16_t weights[8];
        for (int32_t i = 0; i < run; i++) {
            int32_t x = from + i, above = corner[1 + x];
            sums[i] = size * above + (x + 1) * right + size;
            slopes[i] = bottom - above;
            weights[i] = (int16_t)(size - 1 - x);
        }
        for (int32_t y = 0; y < size; y++) {
            int16_t left = (int16_t)corner[-1 - y];
            for (int32_t i = 0; i < run; i++) {
                sums[i] += slopes[i];
                block[y * STRIDE + from + i] =
                    (uint16_t)((sums[i] + weights[i] * left) >> (log2_size + 1));
            }
        }
    }
}

EVQ_INLINE void predict_dc(uint16_t *restrict block, const uint16_t *restrict corner,
                           uint32_t log2_size, int32_t run) {
    int32_t size = 1 << log2_size, sum = size;
    for (int32_t i = 1; i <= size; i++) {
        sum += corner[i] + corner[-i];
    }
    uint16_t dc = (uint16_t)(sum >> (log2_size + 1));
    for (int32_t y = 0; y < size; y++) {
        for (int32_t from = 0; from < size; from += run) {
            for (int32_t i = 0; i < run; i++) {
                block[y * STRIDE + from + i] = dc;
            }
        }
    }
    if (size < 32) {
        block[0] = (uint16_t)((corner[-1] + 2 * dc + corner[1] + 2) >> 2);
        for (int32_t i = 1; i < size; i++) {
            block[i] = (uint16_t)((corner[1 + i] + 3 * dc + 2) >> 2);
            block[i * STRIDE] = (uint16_t)((corner[-1 - i] + 3 * dc + 2) >> 2);
        }
    }
}

/* The compiler uses the target's vector unit for these, or plain integers where it has none. */
typedef int16_t lanes __attribute__((vector_size(16)));

#define LANES 8

EVQ_INLINE lanes load(const uint16_t *samples) {
    lanes values;
    evq_copy(&values, samples, sizeof values);
    return values;
}

/* ((32 - fraction) * a + fraction * b + 16) >> 5, in steps that fit 16 bits for 12-bit samples. */
EVQ_INLINE lanes interpolate(lanes a, lanes b, int16_t fraction) {
    lanes rise = b - a;
    return a + (rise >> 5) * fraction + (((rise & 31) * fraction + 16) >> 5);
}

EVQ_INLINE void project(uint16_t *restrict block, const uint16_t *restrict line, int32_t size,
                        int32_t angle) {
    for (int32_t y = 0; y < size; y++) {
        int32_t shift = (y + 1) * angle;
        const uint16_t *source = line + (shift >> 5) + 1;
        for (int32_t x = 0; x < size; x += LANES) {
            lanes row = interpolate(load(source + x), load(source + x + 1), (int16_t)(shift & 31));
            evq_copy(block + y * STRIDE + x, &row, (size_t)evq_min(size, LANES) * sizeof *block);
        }
    }
}

static void transpose(uint16_t *block, int32_t size) {
    for (int32_t y = 1; y < size; y++) {
        for (int32_t x = 0; x < y; x++) {
            uint16_t sample = block[y * STRIDE + x];
            block[y * STRIDE + x] = block[x * STRIDE + y];
            block[x * STRIDE + y] = sample;
        }
    }
}

/* A horizontal mode is a vertical one with the two sides swapped. */
static void predict_angular(uint16_t *block, const uint16_t *corner, int32_t size, int32_t mode,
                            const hevc_sps *sps) {
    int32_t way = mode >= HEVC_INTRA_DIAGONAL ? 1 : -1;
    int32_t tilt = way > 0 ? mode - HEVC_INTRA_VERTICAL : HEVC_INTRA_HORIZONTAL - mode;
    int32_t angle = tilt < 0 ? -angles[-tilt] : angles[tilt];
    uint16_t samples[3 * HEVC_LARGEST_TB + 1 + LANES];
    uint16_t *line = samples + HEVC_LARGEST_TB;
    int32_t reach = tilt > 0 ? 2 * size : size;
    for (int32_t i = 0; i <= reach; i++) {
        /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): 2 * size are set each way */
        line[i] = corner[way * i];
    }
    evq_fill(line + reach + 1, 0, sizeof(lanes)); /* they are read, but weigh nothing */
    for (int32_t i = 1; i < -((size * angle) >> 5); i++) {
        line[-i] = corner[-way * ((i * inverse_angles[-tilt] + 128) >> 8)];
    }
    if (size == 4) {
        project(block, line, 4, angle);
    } else if (size == 8) {
        project(block, line, 8, angle);
    } else if (size == 16) {
        project(block, line, 16, angle);
    } else {
        project(block, line, 32, angle);
    }
    for (int32_t y = 0; tilt == 0 && size < 32 && y < size; y++) {
        int32_t sample = line[1] + ((corner[-way * (y + 1)] - corner[0]) >> 1);
        block[y * STRIDE] = (uint16_t)evq_clip(sample, 0, (1 << sps->bit_depth_luma) - 1);
    }
    if (way < 0) {
        transpose(block, size);
    }
}

void evq_hevc_predict_intra(uint16_t *block, const uint16_t *corner, uint32_t log2_size,
                            uint32_t mode, const hevc_sps *sps) {
    uint16_t filtered[2 * HEVC_EDGE_MARGIN + 1];
    if (wants_filter(mode, log2_size)) {
        filter(filtered + HEVC_EDGE_MARGIN, corner, 1 << log2_size, sps);
        corner = filtered + HEVC_EDGE_MARGIN;
    }
    if (mode > HEVC_INTRA_DC) {
        predict_angular(block, corner, 1 << log2_size, (int32_t)mode, sps);
    } else if (mode == HEVC_INTRA_DC && log2_size == 2) {
        predict_dc(block, corner, 2, 4);
    } else if (mode == HEVC_INTRA_DC) {
        predict_dc(block, corner, log2_size, 8);
    } else if (log2_size == 2) {
        predict_planar(block, corner, 2, 4);
    } else {
        predict_planar(block, corner, log2_size, 8);
    }
}
