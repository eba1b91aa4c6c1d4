/* The modes that have no direction. */
#include "codec/av1/intra_prediction.h"

#include "codec/av1/sample_tables.h"

static void predict_flat(const av1_prediction *job, const uint16_t *above, const uint16_t *left) {
    int32_t across = job->has_above * job->width, down = job->has_left * job->height, sum = 0;
    for (int32_t i = 0; i < across; i += 4) {
        sum += above[i] + above[i + 1] + above[i + 2] + above[i + 3];
    }
    for (int32_t i = 0; i < down; i += 4) {
        sum += left[i] + left[i + 1] + left[i + 2] + left[i + 3];
    }
    int32_t count = across + down, width = job->width, height = job->height;
    const av1_samples mean =
        (av1_samples){0} + (uint16_t)(count ? (sum + count / 2) / count : above[-1]);
    for (int32_t x = 0; x < width; x += 8) {
        uint16_t *to = job->samples + x;
        for (int32_t y = 0; y < height; y++) {
            av1_store_samples(to + y * AV1_SAMPLE_STRIDE, mean, width);
        }
    }
}

EVQ_INLINE av1_signed_samples size_of(av1_signed_samples values) {
    return (values ^ values >> 15) - (values >> 15);
}

/* Each sample takes the neighbour that is nearest to the plane through all three. */
static void predict_paeth(const av1_prediction *job, const uint16_t *above, const uint16_t *left) {
    int32_t width = job->width, height = job->height;
    for (int32_t x = 0; x < width; x += 8) {
        av1_signed_samples over = (av1_signed_samples)(av1_load_samples(above + x) - above[-1]);
        for (int32_t y = 0; y < height; y++) {
            av1_signed_samples beside = (av1_signed_samples){0} + (int16_t)(left[y] - above[-1]);
            av1_signed_samples to_left = size_of(over), to_above = size_of(beside);
            av1_signed_samples to_corner =
                size_of((av1_signed_samples)((av1_samples)over + (av1_samples)beside));
            av1_signed_samples takes_left = (to_left <= to_above) & (to_left <= to_corner);
            av1_signed_samples rise =
                (beside & takes_left) | (over & ~takes_left & (to_above <= to_corner));
            av1_store_samples(job->samples + y * AV1_SAMPLE_STRIDE + x,
                              (av1_samples)rise + above[-1], width);
        }
    }
}

/* Each side fades into the far end of the other. A mode that has only one of the two fades takes it
 * twice. */
static void predict_smooth(const av1_prediction *job, const uint16_t *above, const uint16_t *left,
                           uint32_t mode) {
    int32_t width = job->width, height = job->height;
    int32_t vertical = mode == AV1_SMOOTH            ? 1
                       : mode == AV1_SMOOTH_VERTICAL ? 2
                                                     : 0,
            horizontal = 2 - vertical;
    int32_t bottom = left[height - 1], right = above[width - 1];
    int32_t base = 256 * (vertical * bottom + horizontal * right + 1);
    for (int32_t x = 0; x < width; x += 8) {
        int16_t falls[8], across[8];
        for (int32_t i = 0; i < 8; i++) {
            falls[i] = (int16_t)(vertical * (above[x + i % width] - bottom));
            across[i] = evq_av1_smooth_weights[width - 4 + x + i];
        }
        for (int32_t y = 0; y < height; y++) {
            int16_t down = evq_av1_smooth_weights[height - 4 + y],
                    fall = (int16_t)(horizontal * (left[y] - right));
            uint16_t line[8];
            for (int32_t i = 0; i < 8; i++) {
                line[i] = (uint16_t)((base + down * falls[i] + fall * across[i]) >> 9);
            }
            av1_store_samples(job->samples + y * AV1_SAMPLE_STRIDE + x, av1_load_samples(line),
                              width);
        }
    }
}

/* Each patch of 4x2 samples is filtered from the seven around its top and left. */
static void predict_recursive(const av1_prediction *job, const uint16_t *above,
                              const uint16_t *left, int32_t mode) {
    for (int32_t y = 0; y < job->height; y += 2) {
        uint16_t *upper = job->samples + y * AV1_SAMPLE_STRIDE, *lower = upper + AV1_SAMPLE_STRIDE;
        const uint16_t *over = y ? upper - AV1_SAMPLE_STRIDE : above;
        uint16_t around[7] = {left[y - 1], 0, 0, 0, 0, left[y], left[y + 1]};
        for (int32_t x = 0; x < job->width; x += 4) {
            evq_copy(around + 1, over + x, 4 * sizeof *around);
            int32_t sums[8] = {8, 8, 8, 8, 8, 8, 8, 8};
            for (int32_t tap = 0; tap < 7; tap++) {
                for (int32_t i = 0; i < 8; i++) {
                    sums[i] += evq_av1_recursive_taps[mode][tap][i] * (int16_t)around[tap];
                }
            }
            for (int32_t i = 0; i < 4; i++) {
                upper[x + i] = (uint16_t)evq_clip(sums[i] >> 4, 0, job->white);
                lower[x + i] = (uint16_t)evq_clip(sums[4 + i] >> 4, 0, job->white);
            }
            around[0] = around[4];
            around[5] = upper[x + 3];
            around[6] = lower[x + 3];
        }
    }
}

void evq_av1_predict(av1_prediction *job, uint32_t mode, int32_t angle_steps,
                     int32_t recursive_mode) {
    static const uint8_t angles[AV1_SMOOTH] = {0, 90, 180, 45, 135, 113, 157, 203, 67};
    uint16_t *above = job->above + AV1_SIDE_MARGIN, *left = job->left + AV1_SIDE_MARGIN;
    if (recursive_mode >= 0) {
        predict_recursive(job, above, left, recursive_mode);
    } else if (mode == AV1_DC) {
        predict_flat(job, above, left);
    } else if (mode < AV1_SMOOTH) {
        evq_av1_predict_direction(job, angles[mode] + 3 * angle_steps);
    } else if (mode == AV1_PAETH) {
        predict_paeth(job, above, left);
    } else {
        predict_smooth(job, above, left, mode);
    }
}
