#include "features/papers/chin_coding.h"

#include "features/feature_table.h"
#include "features/papers/blocks.h"
#include "support/maths.h"

#define MAP_SCALE 32.0F
#define LOG2_E 1.44269504F

/* Mean squared errors, in squared quantiser steps, of a level that is zero and one that is not. */
typedef struct bin_errors {
    float zero, nonzero;
} bin_errors;

static uint32_t band_of(uint32_t place, bool large) {
    uint32_t small = large ? place / 4 : place;
    return (uint32_t)(small >= 1) + (small >= 3) + (small >= 6);
}

static uint32_t nonzero_levels(const evq_mb *mb) {
    return (uint32_t)mb->coeffs[0] + mb->coeffs[1] + mb->coeffs[2] + mb->coeffs[3];
}

void evq_chin_coding_carve(evq_chin_coding *stage, const evq_geometry *geometry,
                           evq_carver *carver) {
    stage->geometry = *geometry;
    stage->errors = evq_carve(carver, evq_map_size(geometry) * geometry->slots * sizeof(uint16_t));
}

void evq_chin_coding_observe(evq_chin_coding *stage, const evq_mb_detail *detail) {
    const evq_mb *mb = detail->mb;
    if (mb->kind == EVQ_MB_SKIP || mb->kind == EVQ_MB_PCM) {
        return;
    }
    bool intra = mb->kind >= EVQ_MB_INTRA_4X4, large = mb->flags & EVQ_MB_TRANSFORM_8X8;
    evq_chin_levels *levels = &stage->parsed.levels[intra][large];
    levels->mbs++;
    float step = evq_quantiser_step(mb->qp);
    for (uint32_t i = 0, left = nonzero_levels(mb); i < 256 && left > 0; i++) {
        int32_t level = detail->levels[i];
        if (level == 0) {
            continue;
        }
        uint32_t place = i % (large ? 64 : 16);
        left--;
        levels->nonzero[place]++;
        levels->magnitude[place] += (uint32_t)evq_min(evq_abs(level), 1000);
        if (intra) {
            float coefficient = (float)level * step;
            stage->parsed.sum[band_of(place, large)] += coefficient;
            stage->parsed.squares[band_of(place, large)] += coefficient * coefficient;
        }
    }
}

static float exponential(float value) {
    return evq_exp2(value * LOG2_E);
}

/* The most likely rate of a Laplace density, in 1/steps. Level 0 takes |x| below `zone`, and each
 * further level one step more. The likelihood's slope falls with the rate, so bisection finds it.
 */
static float fit_rate(float zeros, float nonzero, float magnitude, float zone) {
    float low = -8, high = 6; /* log2 of the rate */
    for (uint32_t i = 0; i < 14; i++) {
        float middle = (low + high) / 2, rate = evq_exp2(middle);
        float slope = zeros * zone / (exponential(rate * zone) - 1) +
                      nonzero / (exponential(rate) - 1) - magnitude + nonzero * (1 - zone);
        *(slope > 0 ? &low : &high) = middle;
    }
    return evq_exp2((low + high) / 2);
}

/* The mean of (x - point)^2 for an exponential density cut off at 0 and `width`. */
static float bin_error(float rate, float width, float point) {
    float t = rate * width, mean = 0.5F - t / 12, square = 1.0F / 3 - t / 12;
    if (t > 0.25F) { /* below that the closed form cancels out, and the series is as good */
        float tail = 1 / (exponential(t) - 1);
        mean = 1 / t - tail;
        square = 2 * mean / t - tail;
    }
    return width * width * square - 2 * point * width * mean + point * point;
}

static bin_errors expected_errors(const evq_chin_levels *levels, bool intra, bool large,
                                  const float *scales) {
    /* The reference encoder rounds up from a third of a step in intra blocks, else a sixth. */
    float zone = intra ? 2.0F / 3 : 5.0F / 6;
    uint32_t places = large ? 64 : 16;
    float blocks = (float)levels->mbs * (large ? 4.0F : 16.0F), all_zeros = 0, all_nonzero = 0;
    bin_errors sums = {0, 0};
    for (uint32_t place = 0; place < places && levels->mbs > 0; place++) {
        float nonzero = (float)levels->nonzero[place], zeros = blocks - nonzero;
        /* Half a level is added, or a frequency with only zeros would have no error at all. */
        float rate = fit_rate(zeros, nonzero + 0.5F, (float)levels->magnitude[place] + 0.5F, zone);
        float scale = scales[band_of(place, large)];
        sums.zero += zeros * scale * scale * bin_error(rate, zone, 0);
        sums.nonzero += nonzero * scale * scale * bin_error(rate, 1, 1 - zone);
        all_zeros += zeros;
        all_nonzero += nonzero;
    }
    return (bin_errors){all_zeros > 0 ? sums.zero / all_zeros : 0,
                        all_nonzero > 0 ? sums.nonzero / all_nonzero : 0};
}

static float coded_error(const evq_mb *mb, const bin_errors *errors) {
    float step = evq_quantiser_step(mb->qp), share = (float)nonzero_levels(mb) / 256;
    return step * step * ((1 - share) * errors->zero + share * errors->nonzero);
}

/* A skipped macroblock keeps the error of what it copies. */
static float copied_error(const evq_chin_coding *stage, const evq_mb *mb, uint32_t column,
                          uint32_t row) {
    const evq_geometry *geometry = &stage->geometry;
    uint32_t sum = 0, count = 0;
    for (uint32_t list = 0; list < 2; list++) {
        if (mb->ref[list] >= geometry->slots) {
            continue;
        }
        const uint16_t *map = stage->errors + mb->ref[list] * evq_map_size(geometry);
        sum += map[evq_displaced(geometry, column, row, mb->mv[list])];
        count++;
    }
    return count > 0 ? (float)sum / (MAP_SCALE * (float)count) : stage->mse;
}

static uint16_t to_map(float mse) {
    float scaled = mse * MAP_SCALE + 0.5F;
    return scaled < UINT16_MAX ? (uint16_t)scaled : UINT16_MAX;
}

static void estimate_mse(evq_chin_coding *stage, const evq_picture *picture, uint16_t *map) {
    bin_errors errors[2][2];
    for (uint32_t kind = 0; kind < 4; kind++) {
        bool intra = kind / 2, large = kind % 2;
        errors[intra][large] = expected_errors(&stage->parsed.levels[intra][large], intra, large,
                                               picture->step_scale[!intra]);
    }
    double sum = 0;
    uint32_t count = 0, index = 0;
    for (uint32_t row = 0; row < picture->mb_height; row++) {
        for (uint32_t column = 0; column < picture->mb_width; column++, index++) {
            const evq_mb *mb = &picture->mbs[index];
            bool intra = mb->kind >= EVQ_MB_INTRA_4X4, large = mb->flags & EVQ_MB_TRANSFORM_8X8;
            if (mb->kind == EVQ_MB_MISSING) {
                if (map) {
                    map[index] = to_map(stage->mse);
                }
                continue;
            }
            float error = 0;
            if (mb->kind == EVQ_MB_SKIP) {
                error = copied_error(stage, mb, column, row);
            } else if (mb->kind != EVQ_MB_PCM && !picture->lossless) {
                error = coded_error(mb, &errors[intra][large]);
            }
            if (map) {
                map[index] = to_map(error);
            }
            sum += error;
            count++;
        }
    }
    stage->has_mse = count > 0;
    if (stage->has_mse) {
        stage->mse = evq_ratio(sum, count);
    }
}

/* Equation 14. */
static void estimate_activity(evq_chin_coding *stage, const evq_picture *picture) {
    const evq_chin_parsed *parsed = &stage->parsed;
    double count = 256.0 * (parsed->levels[1][0].mbs + parsed->levels[1][1].mbs);
    if (count == 0) {
        return;
    }
    double sum = 0, squares = 0;
    for (uint32_t band = 0; band < EVQ_BANDS; band++) {
        /* Lossless levels are not scaled: this undoes the step of QP 0. */
        double scale = picture->lossless ? 1 / evq_quantiser_step(0) : picture->step_scale[0][band];
        sum += parsed->sum[band] * scale;
        squares += parsed->squares[band] * scale * scale;
    }
    stage->activity = evq_sqrt(evq_ratio(squares - sum * sum / count, count - 1));
    stage->has_activity = stage->seen_activity = true;
}

void evq_chin_coding_measure(evq_chin_coding *stage, const evq_frame *frame) {
    const evq_picture *picture = frame->picture;
    size_t size = evq_map_size(&stage->geometry);
    bool fits = evq_maps_fit(&stage->geometry, picture), lost = frame->record.lost;
    uint16_t *map =
        fits && picture->slot < stage->geometry.slots ? stage->errors + picture->slot * size : NULL;
    stage->has_mse = stage->has_activity = false;
    /* A second field may copy from the first, so the frame's own map needs a value already. */
    for (size_t i = 0; map && (lost || !picture->mbs || picture->field_pictures) && i < size; i++) {
        map[i] = to_map(stage->mse);
    }
    if (lost) {
        return;
    }
    if (fits && picture->mbs) {
        estimate_mse(stage, picture, map);
        if (picture->type == EVQ_TYPE_I) {
            estimate_activity(stage, picture);
        }
    }
    evq_fill(&stage->parsed, 0, sizeof stage->parsed);
}

void evq_chin_coding_add(evq_chin_coding_sums *sums, const evq_chin_coding *stage) {
    if (stage->has_mse) {
        sums->frames++;
        sums->mse += stage->mse;
    }
    if (stage->has_activity) {
        sums->intra_frames++;
        sums->activity += stage->activity;
    }
    sums->has_earlier = stage->seen_activity;
    sums->earlier_activity = stage->activity;
}

void evq_chin_coding_features(const evq_chin_coding_sums *sums, float *features) {
    features[EVQ_F_laplace_mse] = evq_ratio(sums->mse, sums->frames);
    if (sums->intra_frames > 0) {
        features[EVQ_F_dct_activity] = evq_ratio(sums->activity, sums->intra_frames);
    } else if (sums->has_earlier) {
        features[EVQ_F_dct_activity] = sums->earlier_activity;
    }
}
