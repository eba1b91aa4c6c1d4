/* edgevq's protected operators in integer arithmetic. A number is an int64_t that counts units of
 * 2^-32. Results saturate at +/-INT64_MAX, which leaves INT64_MIN free to mean "unknown". */
#ifndef EVQ_FIXED_OPERATORS_1_H
#define EVQ_FIXED_OPERATORS_1_H

#include <stdint.h>

#define EVQ_Q32_ONE (INT64_C(1) << 32)
#define EVQ_Q32_UNKNOWN INT64_MIN
#define EVQ_Q32_LN2 INT64_C(2977044472)
#define EVQ_Q32_LOG_OF_ZERO (-INT64_C(118674332048)) /* ln 1e-12 */

static inline int64_t evq_q32_min(int64_t a, int64_t b) {
    return a < b ? a : b;
}

static inline int64_t evq_q32_max(int64_t a, int64_t b) {
    return a > b ? a : b;
}

static inline int64_t evq_q32_clamp(int64_t x, int64_t low, int64_t high) {
    return evq_q32_min(evq_q32_max(x, low), high);
}

static inline int64_t evq_q32_known(int64_t x) {
    return x == EVQ_Q32_UNKNOWN ? 0 : EVQ_Q32_ONE;
}

static inline int64_t evq_q32_input(int64_t x, int64_t low, int64_t high, int64_t if_unknown) {
    return x == EVQ_Q32_UNKNOWN ? if_unknown : evq_q32_clamp(x, low, high);
}

static inline int64_t evq_q32_abs(int64_t x) {
    return x < 0 ? -x : x;
}

static inline int64_t evq_q32_relu(int64_t x) {
    return evq_q32_max(x, 0);
}

static inline int64_t evq_q32_less(int64_t a, int64_t b) {
    return a < b ? EVQ_Q32_ONE : 0;
}

static inline int64_t evq_q32_select(int64_t condition, int64_t if_positive, int64_t otherwise) {
    return condition > 0 ? if_positive : otherwise;
}

static inline int64_t evq_q32_add(int64_t a, int64_t b) {
    if (b > 0) {
        return a > INT64_MAX - b ? INT64_MAX : a + b;
    }
    return a < -INT64_MAX - b ? -INT64_MAX : a + b;
}

static inline int64_t evq_q32_sub(int64_t a, int64_t b) {
    return evq_q32_add(a, -b);
}

/* x * 2^places. */
static inline int64_t evq_q32_shift(int64_t x, int places) {
    int64_t size = evq_q32_abs(x);
    if (places < 0) {
        size = places < -62 ? 0 : evq_q32_add(size, INT64_C(1) << (-places - 1)) >> -places;
    } else {
        size = size > INT64_MAX >> places ? INT64_MAX : size << places;
    }
    return x < 0 ? -size : size;
}

/* Multiplies by halves of 32 bits, so that no wider type is needed. */
static inline int64_t evq_q32_mul(int64_t a, int64_t b) {
    const uint64_t a_whole = (uint64_t)evq_q32_abs(a) >> 32;
    const uint64_t b_whole = (uint64_t)evq_q32_abs(b) >> 32;
    const uint64_t a_part = (uint32_t)evq_q32_abs(a);
    const uint64_t b_part = (uint32_t)evq_q32_abs(b);
    int64_t size = evq_q32_shift((int64_t)(a_whole * b_whole), 32);
    size = evq_q32_add(size, (int64_t)(a_whole * b_part));
    size = evq_q32_add(size, (int64_t)(a_part * b_whole));
    size = evq_q32_add(size, (int64_t)((a_part * b_part + 0x80000000U) >> 32));
    return (a < 0) != (b < 0) ? -size : size;
}

static inline int64_t evq_q32_div(int64_t a, int64_t b) {
    if (b == 0) {
        return 0;
    }
    const uint64_t divisor = (uint64_t)evq_q32_abs(b);
    uint64_t rest = (uint64_t)evq_q32_abs(a) % divisor;
    int64_t size = evq_q32_shift((int64_t)((uint64_t)evq_q32_abs(a) / divisor), 32);
    for (int64_t bit = EVQ_Q32_ONE >> 1; bit > 0; bit >>= 1) {
        rest <<= 1;
        if (rest >= divisor) {
            rest -= divisor;
            size |= bit;
        }
    }
    return (a < 0) != (b < 0) ? -size : size;
}

static inline int64_t evq_q32_inv(int64_t x) {
    return evq_q32_div(EVQ_Q32_ONE, x);
}

/* A binary digit at a time, over the 64 bits of |x| and 32 zeros after them. */
static inline int64_t evq_q32_sqrt(int64_t x) {
    uint64_t digits = (uint64_t)evq_q32_abs(x);
    uint64_t root = 0;
    uint64_t rest = 0;
    for (int step = 0; step < 48; step++, digits <<= 2) {
        rest = rest << 2 | digits >> 62;
        root <<= 1;
        if (rest > 2 * root) {
            rest -= 2 * root + 1;
            root++;
        }
    }
    return (int64_t)root;
}

/* With |x| = m * 2^e and m from 1 to 2, ln m = 2 atanh((m - 1) / (m + 1)). */
static inline int64_t evq_q32_log(int64_t x) {
    if (x == 0) {
        return EVQ_Q32_LOG_OF_ZERO;
    }
    int e = -32;
    for (int64_t rest = evq_q32_abs(x); rest > 1; rest >>= 1) {
        e++;
    }
    const int64_t m = evq_q32_shift(evq_q32_abs(x), -e);
    const int64_t s = evq_q32_div(m - EVQ_Q32_ONE, m + EVQ_Q32_ONE);
    int64_t series = 0;
    for (int odd = 21; odd > 0; odd -= 2) {
        series = 2 * EVQ_Q32_ONE / odd + evq_q32_mul(series, evq_q32_mul(s, s));
    }
    return e * EVQ_Q32_LN2 + evq_q32_mul(s, series);
}

/* With x = e ln 2 + r, exp x = 2^e times a Taylor series in r. */
static inline int64_t evq_q32_exp(int64_t x) {
    const int64_t held = evq_q32_clamp(x, -34 * EVQ_Q32_ONE, 34 * EVQ_Q32_ONE);
    int64_t series = EVQ_Q32_ONE;
    for (int order = 12; order > 0; order--) {
        series = EVQ_Q32_ONE + evq_q32_mul(series, held % EVQ_Q32_LN2) / order;
    }
    return evq_q32_shift(series, (int)(held / EVQ_Q32_LN2));
}

static inline int64_t evq_q32_sigmoid(int64_t x) {
    return evq_q32_inv(evq_q32_add(EVQ_Q32_ONE, evq_q32_exp(-x)));
}

static inline int64_t evq_q32_pow(int64_t a, int64_t b) {
    return a == 0 ? 0 : evq_q32_exp(evq_q32_mul(b, evq_q32_log(a)));
}

/* A weight is fraction * 2^(exponent - 31), so that a very small one keeps its digits. */
static inline int64_t evq_q32_sum(int64_t bias, const int64_t *values, const uint16_t *terms,
                                  const int32_t *fractions, const int8_t *exponents, int count) {
    int64_t total = bias;
    for (int i = 0; i < count; i++) {
        const int64_t product = evq_q32_mul(values[terms[i]], 2 * (int64_t)fractions[i]);
        total = evq_q32_add(total, evq_q32_shift(product, exponents[i]));
    }
    return total;
}

#endif
