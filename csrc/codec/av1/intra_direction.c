/* Prediction along a direction (7.11.2.4), from sides that may first be smoothed or doubled. */
#include "codec/av1/intra_prediction.h"
#include "codec/av1/sample_tables.h"

/* From 0 to 3: more for a larger rectangle, and for a direction further from the side's normal. */
static uint32_t smoothing_of(const av1_prediction *job, int32_t slant) {
    /* The least slant for each strength, where width + height is up to 8, 16, 24, 32 or more. */
    static const uint8_t least[2][5][3] = {
        {{56, 255, 255}, {40, 255, 255}, {8, 16, 32}, {0, 4, 32}, {0, 0, 0}},
        {{40, 64, 255}, {20, 48, 255}, {4, 4, 4}, {0, 0, 0}, {0, 0, 0}}};
    const uint8_t *slants =
        least[job->smooth_neighbour][evq_min((job->width + job->height - 1) / 8, 4)];
    return (uint32_t)(slant >= slants[0]) + (slant >= slants[1]) + (slant >= slants[2]);
}

static void smooth_side(uint16_t *side, int32_t count, uint32_t strength) {
    static const uint16_t kernels[3][3] = {
        {0, 4, 8}, {0, 5, 6}, {2, 4, 4}}; /* from the outside in */
    const uint16_t *kernel = kernels[strength - 1];
    uint16_t padded[2 + 128 + 16];
    const av1_samples after = av1_load_samples(side + count),
                      last = (av1_samples){0} + side[count - 1];
    evq_copy(padded + 1, side - 1, (size_t)(count + 1) * sizeof *side);
    padded[0] = side[-1];
    av1_store_samples(padded + 2 + count, last, 8);
    for (int32_t i = 0; i < count; i += 8) {
        const uint16_t *from = padded + i;
        av1_samples sum = kernel[0] * (av1_load_samples(from) + av1_load_samples(from + 4)) +
                          kernel[1] * (av1_load_samples(from + 1) + av1_load_samples(from + 3)) +
                          kernel[2] * av1_load_samples(from + 2);
        av1_store_samples(side + i, (sum + 8) >> 4, 8);
    }
    av1_store_samples(side + count, after, 8);
}

/* Puts a sample between each two, so that the corner moves to -2. */
static void double_side(uint16_t *side, int32_t count, int32_t white) {
    uint16_t padded[2 + 16 + 1];
    evq_copy(padded + 1, side - 1, (size_t)(count + 1) * sizeof *side);
    side[-2] = padded[0] = side[-1];
    padded[count + 2] = side[count - 1];
    for (int32_t i = 0; i < count; i++) {
        const uint16_t *from = padded + i;
        side[2 * i - 1] =
            (uint16_t)evq_clip((9 * (from[1] + from[2]) - from[0] - from[3] + 8) >> 4, 0, white);
        side[2 * i] = from[2];
    }
}

/* A side as the direction meets it. */
typedef struct source {
    const uint16_t *samples;
    int32_t doubled; /* 0 or 1 */
    int32_t slope;   /* in 64ths of a sample for each line */
} source;

/* `slant` is signed: above 0, the direction leans away from the corner and needs a longer side. */
static source prepare(av1_prediction *job, bool top, int32_t slant) {
    uint16_t *side = (top ? job->above : job->left) + AV1_SIDE_MARGIN;
    int32_t own = top ? job->width : job->height, both = job->width + job->height;
    int32_t extra = slant > 0 ? both - own : 0, size = evq_abs(slant), doubled = 0;
    if (job->filters_edges) {
        uint32_t strength = smoothing_of(job, size);
        if (strength && (top ? job->has_above : job->has_left)) {
            smooth_side(side, evq_min(own, top ? job->room_right : job->room_below) + extra,
                        strength);
        }
        doubled = size < 40 && both <= (job->smooth_neighbour ? 8 : 16);
        if (doubled) {
            double_side(side, own + extra, job->white);
        }
    }
    int32_t last = (own + extra - 1) << doubled; /* a steep direction runs past it */
    for (int32_t i = 1; i <= (extra ? own + 8 : 8); i += 8) {
        av1_store_samples(side + last + i, (av1_samples){0} + side[last], 8);
    }
    int32_t slope = evq_av1_slopes[90 - size];
    return (source){side, doubled, slant > 0 ? slope : -slope};
}

EVQ_INLINE uint16_t sample_at(const source *from, int32_t place) {
    int32_t fine = place * (1 + from->doubled), part = fine >> 1 & 31;
    const uint16_t *pair = from->samples + (fine >> 6);
    return (uint16_t)(pair[0] + (((pair[1] - pair[0]) * part + 16) >> 5));
}

/* Writes lines that run along the side, from place `first` on. Each is the side, shifted. */
EVQ_INLINE void shift_line(uint16_t *line, const source *from, int32_t shift, int32_t first,
                           int32_t length) {
    int32_t x = first;
    if (!from->doubled) {
        const uint16_t *start = from->samples + (shift >> 6);
        uint16_t part = shift >> 1 & 31;
        for (; x + 8 <= length; x += 8) {
            /* The product is taken in two halves, so that 12-bit samples fit their lanes. */
            av1_samples near = av1_load_samples(start + x);
            av1_signed_samples rise = (av1_signed_samples)(av1_load_samples(start + x + 1) - near);
            av1_signed_samples low = ((rise & 31) * (int16_t)part + 16) >> 5;
            av1_store_samples(line + x, near + (av1_samples)((rise >> 5) * (int16_t)part + low), 8);
        }
    }
    for (; x < length; x++) {
        line[x] = sample_at(from, shift + 64 * x);
    }
}

/* Away from the corner, one side serves. The left one gives columns, which are then turned. */
static void predict_from_one_side(av1_prediction *job, bool top, int32_t slant) {
    const source from = prepare(job, top, slant);
    int32_t length = top ? job->width : job->height, lines = top ? job->height : job->width;
    for (int32_t i = 0; i < lines; i++) {
        uint16_t column[64], *line = top ? job->samples + i * AV1_SAMPLE_STRIDE : column;
        shift_line(line, &from, (i + 1) * from.slope, 0, length);
        for (int32_t y = 0; !top && y < length; y++) {
            job->samples[y * AV1_SAMPLE_STRIDE + i] = column[y];
        }
    }
}

/* Towards the corner, a sample takes the side that its direction meets. */
static void predict_from_both_sides(av1_prediction *job, int32_t angle) {
    uint16_t *above = job->above + AV1_SIDE_MARGIN, *left = job->left + AV1_SIDE_MARGIN;
    if (job->filters_edges && job->width + job->height >= 24) {
        above[-1] = left[-1] = (uint16_t)((5 * (above[0] + left[0]) + 6 * above[-1] + 8) >> 4);
    }
    const source over = prepare(job, true, 90 - angle), beside = prepare(job, false, angle - 180);
    for (int32_t y = 0; y < job->height; y++) {
        uint16_t *line = job->samples + y * AV1_SAMPLE_STRIDE;
        int32_t shift = (y + 1) * over.slope, first = evq_min((-shift - 1) >> 6, job->width);
        for (int32_t x = 0; x < first; x++) {
            line[x] = sample_at(&beside, 64 * y + (x + 1) * beside.slope);
        }
        shift_line(line, &over, shift, first, job->width);
    }
}

void evq_av1_predict_direction(av1_prediction *job, int32_t angle) {
    int32_t width = job->width, height = job->height;
    if (angle == 90 || angle == 180) {
        for (int32_t y = 0; y < height; y++) {
            const av1_samples beside = (av1_samples){0} + job->left[AV1_SIDE_MARGIN + y];
            for (int32_t x = 0; x < width; x += 8) {
                av1_store_samples(job->samples + y * AV1_SAMPLE_STRIDE + x,
                                  angle == 90 ? av1_load_samples(job->above + AV1_SIDE_MARGIN + x)
                                              : beside,
                                  width);
            }
        }
    } else if (angle < 90 || angle > 180) {
        predict_from_one_side(job, angle < 90, angle < 90 ? 90 - angle : angle - 180);
    } else {
        predict_from_both_sides(job, angle);
    }
}
