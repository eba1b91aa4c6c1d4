/* The inverse DCT, ADST and Walsh-Hadamard transform, each on four rows or columns at once. Every
 * size follows one rule, and rounds where the standard does. Angles are in 64ths of pi. */
#include "codec/vp9/rebuild.h"

#define FRACTION 14 /* bits of a cosine */

typedef int32_t signed_lanes __attribute__((vector_size(16)));

typedef struct pass {
    vp9_lanes *t; /* transformed in place */
    uint32_t size;
    bool deep; /* of 12 bits, where a product needs more than 32 */
} pass;

static const uint8_t reversed[VP9_LARGEST_TRANSFORM] = {0,  16, 8,  24, 4,  20, 12, 28, 2,  18, 10,
                                                        26, 6,  22, 14, 30, 1,  17, 9,  25, 5,  21,
                                                        13, 29, 3,  19, 11, 27, 7,  23, 15, 31};

EVQ_INLINE vp9_lanes shifted(vp9_lanes value, uint32_t bits) {
    return (vp9_lanes)((signed_lanes)value >> bits);
}

EVQ_INLINE vp9_lanes rounded(vp9_lanes value, uint32_t bits) {
    return shifted(value + (1U << bits >> 1), bits);
}

/* The rounded sum of two or four products, with room for any values. */
static EVQ_NOINLINE vp9_lanes deep_sum(const vp9_lanes *values, const int32_t *factors, int count) {
    vp9_lanes sums;
    for (int lane = 0; lane < 4; lane++) {
        int64_t sum = 1 << (FRACTION - 1);
        for (int i = 0; i < count; i++) {
            sum += (int64_t)(int32_t)values[i][lane] * factors[i];
        }
        sums[lane] = (uint32_t)(sum >> FRACTION);
    }
    return sums;
}

EVQ_INLINE vp9_lanes sum_of_two(bool deep, vp9_lanes a, int32_t fa, vp9_lanes b, int32_t fb) {
    if (EVQ_UNLIKELY(deep)) {
        return deep_sum((vp9_lanes[]){a, b}, (int32_t[]){fa, fb}, 2);
    }
    return rounded(a * (uint32_t)fa + b * (uint32_t)fb, FRACTION);
}

static vp9_lanes sum_of_four(bool deep, const vp9_lanes values[4], const int32_t factors[4]) {
    if (EVQ_UNLIKELY(deep)) {
        return deep_sum(values, factors, 4);
    }
    vp9_lanes sum = {0};
    for (int i = 0; i < 4; i++) {
        sum += values[i] * (uint32_t)factors[i];
    }
    return rounded(sum, FRACTION);
}

/* Both take angles from 0 to 64. */
EVQ_INLINE int32_t cosine(uint32_t angle) {
    int32_t magnitude = evq_vp9_cosines[32 - evq_abs(32 - (int32_t)angle)];
    return angle <= 32 ? magnitude : -magnitude;
}

EVQ_INLINE int32_t sine(uint32_t angle) {
    return evq_vp9_cosines[evq_abs(32 - (int32_t)angle)];
}

/* Turns the point (x, y), and gives its new coordinates. */
EVQ_INLINE void rotate(bool deep, vp9_lanes x, vp9_lanes y, uint32_t angle, vp9_lanes *new_x,
                       vp9_lanes *new_y) {
    int32_t c = cosine(angle), s = sine(angle);
    *new_x = sum_of_two(deep, x, c, y, -s);
    *new_y = sum_of_two(deep, x, s, y, c);
}

EVQ_INLINE void add_and_subtract(vp9_lanes *sum, vp9_lanes *difference) {
    vp9_lanes a = *sum, b = *difference;
    *sum = a + b;
    *difference = a - b;
}

/* Of the first rotations of an odd half of `count` places. */
EVQ_INLINE uint32_t odd_angle(uint32_t count, uint32_t pair) {
    return 32U - reversed[count + pair];
}

/* The odd frequencies of a DCT of twice `count` places. */
static void odd_half(vp9_lanes *t, uint32_t count, bool deep) {
    vp9_lanes *last = t + count - 1;
    for (uint32_t i = 0; i < count / 2; i++) {
        rotate(deep, t[i], *(last - i), odd_angle(count, i), &t[i], last - i);
    }
    for (uint32_t group = 2, inner = count / 4; group < count; group *= 2, inner /= 2) {
        for (vp9_lanes *start = t; start < last; start += 2 * group) {
            for (uint32_t i = 0; i < group / 2; i++) {
                add_and_subtract(&start[i], &start[group - 1 - i]);
                add_and_subtract(&start[2 * group - 1 - i], &start[group + i]);
            }
        }
        for (uint32_t start = 0, pair = 0; start < count / 2; start += 2 * group, pair++) {
            uint32_t angle = odd_angle(inner, pair);
            for (uint32_t i = start + group / 2; i < start + 3 * group / 2 && i < count / 2; i++) {
                rotate(deep, *(last - i), t[i], angle + (i < start + group ? 0 : 32), &t[i],
                       last - i);
            }
        }
    }
}

/* Its input is in bit-reversed order, so each size is the one before it and an odd half. */
static void dct(const pass *p) {
    vp9_lanes *t = p->t;
    rotate(p->deep, t[0], t[1], 16, &t[1], &t[0]);
    for (uint32_t half = 2; half < p->size; half *= 2) {
        odd_half(t + half, half, p->deep);
        for (uint32_t i = 0; i < half; i++) {
            add_and_subtract(&t[i], &t[2 * half - 1 - i]);
        }
    }
}

static void adst_of_four(const pass *p) {
    const int32_t a = evq_vp9_sines[0], b = evq_vp9_sines[1];
    const int32_t c = evq_vp9_sines[2], d = evq_vp9_sines[3];
    const int32_t basis[4][4] = {{a, c, d, b}, {b, c, -a, -d}, {c, 0, -c, c}, {d, -c, b, -a}};
    const vp9_lanes input[4] = {p->t[0], p->t[1], p->t[2], p->t[3]};
    for (int i = 0; i < 4; i++) {
        p->t[i] = sum_of_four(p->deep, input, basis[i]);
    }
}

/* Reflects each pair of the span, and adds its two halves to and from each other before rounding.
 */
static void reflect(vp9_lanes *t, uint32_t span, uint32_t unit, bool deep) {
    uint32_t half = span / 2;
    for (uint32_t i = 0; i < half; i += 2) {
        const vp9_lanes values[4] = {t[i], t[i + 1], t[half + i], t[half + i + 1]};
        uint32_t near = unit * (1 + 2 * i), far = near + unit * span;
        int32_t c = cosine(near), s = sine(near), far_c = cosine(far), far_s = sine(far);
        t[i] = sum_of_four(deep, values, (int32_t[]){c, s, far_c, far_s});
        t[i + 1] = sum_of_four(deep, values, (int32_t[]){s, -c, far_s, -far_c});
        t[half + i] = sum_of_four(deep, values, (int32_t[]){c, s, -far_c, -far_s});
        t[half + i + 1] = sum_of_four(deep, values, (int32_t[]){s, -c, -far_s, far_c});
    }
}

/* Of 8 or 16 places. */
static void adst(const pass *p) {
    const uint32_t size = p->size;
    vp9_lanes t[16];
    for (uint32_t i = 0; i < size; i += 2) {
        t[i] = p->t[size - 1 - i];
        t[i + 1] = p->t[i];
    }
    reflect(t, size, 16 / size, p->deep);
    for (uint32_t span = size / 2; span >= 4; span /= 2) {
        for (vp9_lanes *start = t; start < t + size; start += 2 * span) {
            for (uint32_t i = 0; i < span / 2; i++) {
                add_and_subtract(&start[i], &start[span / 2 + i]);
            }
            reflect(start + span, span, 32 / span, p->deep);
        }
    }
    /* The outputs are in the order of a bit-reversed Gray code, and every other one is negated:
     * before it is rounded in the middle half of the larger size, and otherwise after. */
    const int32_t c = cosine(16);
    for (uint32_t i = 0; i < size; i++) {
        uint32_t from = reversed[i ^ i >> 1] * size / VP9_LARGEST_TRANSFORM;
        vp9_lanes value = t[from];
        bool negated = i & 1;
        if (from & 2) {
            int32_t factor = negated && size == 16 ? -c : c;
            value = sum_of_two(p->deep, t[from & ~1U], factor, t[from | 1],
                               from & 1 ? -factor : factor);
            negated &= size < 16;
        }
        p->t[i] = negated ? -value : value;
    }
}

static void walsh_hadamard(vp9_lanes *t) {
    vp9_lanes sum = t[0] + t[1], difference = t[2] - t[3];
    vp9_lanes middle = shifted(sum - difference, 1);
    vp9_lanes second = middle - t[3], third = middle - t[1];
    t[0] = sum - second;
    t[1] = second;
    t[2] = third;
    t[3] = difference + third;
}

static void run(const vp9_transform *transform, vp9_lanes *t, bool is_adst) {
    const pass p = {t, 4U << transform->tx, transform->bit_depth > 10};
    if (transform->lossless) {
        walsh_hadamard(t);
    } else if (!is_adst) {
        dct(&p);
    } else if (transform->tx) {
        adst(&p);
    } else {
        adst_of_four(&p);
    }
}

/* Where a pass wants the input of that frequency. */
EVQ_INLINE uint32_t input_place(const vp9_transform *transform, uint32_t frequency, bool is_adst) {
    return is_adst || transform->lossless ? frequency
                                          : (uint32_t)reversed[frequency] >> (3 - transform->tx);
}

EVQ_INLINE uint32_t dequantised(const vp9_transform *transform, vp9_level level) {
    uint32_t step = level.place ? transform->ac_step : transform->dc_step;
    int32_t value = (int32_t)((uint32_t)level.value * step);
    return (uint32_t)(transform->lossless ? value >> 2 : transform->tx == 3 ? value / 2 : value);
}

/* Returns how many strips of rows have a level. */
static uint32_t transform_rows(vp9_rebuild *rebuild, const vp9_transform *transform) {
    bool is_adst = transform->type & VP9_ADST_ACROSS;
    uint32_t strips = 0;
    for (uint32_t i = 0; i < rebuild->level_count; i++) {
        vp9_level level = rebuild->levels[i];
        uint32_t row = level.place / VP9_LARGEST_TRANSFORM;
        for (; strips <= row / 4; strips++) {
            evq_fill(rebuild->rows[strips], 0, (4U << transform->tx) * sizeof(vp9_lanes));
        }
        uint32_t place = input_place(transform, level.place % VP9_LARGEST_TRANSFORM, is_adst);
        rebuild->rows[row / 4][place][row % 4] = dequantised(transform, level);
    }
    for (uint32_t strip = 0; strip < strips; strip++) {
        run(transform, rebuild->rows[strip], is_adst);
    }
    return strips;
}

EVQ_INLINE void add_four(uint16_t *samples, vp9_lanes residual, int16_t white) {
    vp9_four sum;
    evq_copy(&sum, samples, sizeof sum);
    sum = vp9_clip_four(sum + __builtin_convertvector(residual, vp9_four), white);
    evq_copy(samples, &sum, sizeof sum);
}

void evq_vp9_add_residual(vp9_rebuild *rebuild, uint16_t *block, const vp9_transform *transform) {
    const uint32_t size = 4U << transform->tx, strips = transform_rows(rebuild, transform);
    const uint32_t shift =
        transform->lossless ? 0 : (uint32_t)evq_min(4 + (int32_t)transform->tx, 6);
    const int16_t white = (int16_t)((1 << transform->bit_depth) - 1);
    bool is_adst = transform->type & VP9_ADST_DOWN;
    for (uint32_t x = 0; x < size; x += 4) {
        vp9_lanes t[VP9_LARGEST_TRANSFORM];
        evq_fill(t, 0, size * sizeof *t);
        for (uint32_t strip = 0; strip < strips; strip++) {
            const vp9_lanes *from = &rebuild->rows[strip][x];
            for (uint32_t lane = 0; lane < 4; lane++) {
                t[input_place(transform, 4 * strip + lane, is_adst)] =
                    (vp9_lanes){from[0][lane], from[1][lane], from[2][lane], from[3][lane]};
            }
        }
        run(transform, t, is_adst);
        for (uint32_t y = 0; y < size; y++) {
            add_four(block + y * VP9_STRIDE + x, rounded(t[y], shift), white);
        }
    }
}
