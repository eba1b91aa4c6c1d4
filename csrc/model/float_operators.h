/* edgevq's protected operators in float32, with no libm. Operands and results lie within
 * +/-EVQ_F32_LIMIT. Plain C99, because each model exported as C carries a copy of this file. */
#ifndef EVQ_FLOAT_OPERATORS_1_H
#define EVQ_FLOAT_OPERATORS_1_H

#include <stdint.h>

#define EVQ_F32_LIMIT 1e15F
#define EVQ_F32_TINY 1e-12F
#define EVQ_F32_EXP_LIMIT 34.0F

/* ln 2 in two parts: the first has so few bits that its product with an exponent is exact. */
#define EVQ_F32_LN2_HIGH (355.0F / 512.0F)
#define EVQ_F32_LN2_LOW (-2.12194440e-4F)

typedef union evq_f32_bits {
    float number;
    uint32_t bits;
} evq_f32_bits;

static inline float evq_f32_from_bits(uint32_t bits) {
    evq_f32_bits both;
    both.bits = bits;
    return both.number;
}

static inline uint32_t evq_f32_to_bits(float number) {
    evq_f32_bits both;
    both.number = number;
    return both.bits;
}

static inline float evq_f32_min(float a, float b) {
    return a < b ? a : b;
}

static inline float evq_f32_max(float a, float b) {
    return a > b ? a : b;
}

static inline float evq_f32_clamp(float x, float low, float high) {
    return evq_f32_min(evq_f32_max(x, low), high);
}

static inline float evq_f32_saturate(float x) {
    return evq_f32_clamp(x, -EVQ_F32_LIMIT, EVQ_F32_LIMIT);
}

/* Tests the bits, since -ffast-math may drop a comparison of NaN with itself. */
static inline float evq_f32_known(float x) {
    return (evq_f32_to_bits(x) & 0x7FFFFFFFU) > 0x7F800000U ? 0.0F : 1.0F;
}

static inline float evq_f32_input(float x, float low, float high, float if_unknown) {
    return evq_f32_known(x) > 0 ? evq_f32_clamp(x, low, high) : if_unknown;
}

static inline float evq_f32_abs(float x) {
    return x < 0 ? -x : x;
}

static inline float evq_f32_relu(float x) {
    return evq_f32_max(x, 0.0F);
}

static inline float evq_f32_add(float a, float b) {
    return evq_f32_saturate(a + b);
}

static inline float evq_f32_sub(float a, float b) {
    return evq_f32_saturate(a - b);
}

static inline float evq_f32_mul(float a, float b) {
    return evq_f32_saturate(a * b);
}

static inline float evq_f32_div(float a, float b) {
    return evq_f32_abs(b) < EVQ_F32_TINY ? 0.0F : evq_f32_saturate(a / b);
}

static inline float evq_f32_inv(float x) {
    return evq_f32_div(1.0F, x);
}

static inline float evq_f32_less(float a, float b) {
    return a < b ? 1.0F : 0.0F;
}

static inline float evq_f32_select(float condition, float if_positive, float otherwise) {
    return condition > 0 ? if_positive : otherwise;
}

/* Newton's method, from a guess that halves the exponent. */
static inline float evq_f32_sqrt(float x) {
    const float square = evq_f32_abs(x);
    if (square < 1e-37F) {
        return 0.0F;
    }
    float root = evq_f32_from_bits((evq_f32_to_bits(square) >> 1) + (127U << 22));
    for (int step = 0; step < 4; step++) {
        root += 0.5F * (square / root - root);
    }
    return root;
}

/* With |x| = m * 2^e and m near 1, ln m = 2 atanh((m - 1) / (m + 1)). */
static inline float evq_f32_log(float x) {
    const uint32_t bits = evq_f32_to_bits(evq_f32_max(evq_f32_abs(x), EVQ_F32_TINY));
    float e = (float)(bits >> 23) - 127.0F;
    float m = evq_f32_from_bits((bits & 0x007FFFFFU) | 0x3F800000U);
    if (m > 1.41421356F) {
        m *= 0.5F;
        e += 1.0F;
    }
    const float s = (m - 1.0F) / (m + 1.0F);
    const float z = s * s;
    const float tail = z * (1.0F / 3 + z * (1.0F / 5 + z * (1.0F / 7 + z * (1.0F / 9))));
    return e * EVQ_F32_LN2_HIGH + (2.0F * s + (2.0F * s * tail + e * EVQ_F32_LN2_LOW));
}

/* With x = e ln 2 + r and r small, exp x = 2^e times a short Taylor series in r. */
static inline float evq_f32_exp(float x) {
    const float held = evq_f32_clamp(x, -EVQ_F32_EXP_LIMIT, EVQ_F32_EXP_LIMIT);
    const uint32_t biased = (uint32_t)(held * 1.44269504F + 127.5F);
    const float e = (float)biased - 127.0F;
    const float r = (held - e * EVQ_F32_LN2_HIGH) - e * EVQ_F32_LN2_LOW;
    const float tail = 1.0F / 24 + r * (1.0F / 120 + r * (1.0F / 720 + r * (1.0F / 5040)));
    const float series = 1.0F + (r + r * r * (0.5F + r * (1.0F / 6 + r * tail)));
    return series * evq_f32_from_bits(biased << 23);
}

static inline float evq_f32_sigmoid(float x) {
    return 1.0F / (1.0F + evq_f32_exp(-x));
}

static inline float evq_f32_pow(float a, float b) {
    return evq_f32_abs(a) < EVQ_F32_TINY ? 0.0F : evq_f32_exp(b * evq_f32_log(a));
}

static inline float evq_f32_sum(float bias, const float *values, const uint16_t *terms,
                                const float *weights, int count) {
    float total = bias;
    for (int i = 0; i < count; i++) {
        total += weights[i] * values[terms[i]];
    }
    return evq_f32_saturate(total);
}

#endif
