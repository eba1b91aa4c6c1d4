/* The few real functions that the statistics need, with no libm. Good to about 1e-6. */
#ifndef EVQ_SUPPORT_MATHS_H
#define EVQ_SUPPORT_MATHS_H

#include "support/base.h"

#define EVQ_UNKNOWN (__builtin_nanf(""))

EVQ_INLINE bool evq_known(float value) {
    return !__builtin_isnan(value);
}

/* A mean or a share, which is unknown where there was nothing to count. */
EVQ_INLINE float evq_ratio(double sum, double count) {
    return count > 0 ? (float)(sum / count) : EVQ_UNKNOWN;
}

float evq_plain_sqrt(float value);

/* 0 for a value that is not positive. The compiler's built-in would call libm to set errno. */
EVQ_INLINE float evq_sqrt(float value) {
    value = value < 0 ? 0 : value;
#if defined(__x86_64__)
    __asm__("sqrtss %0, %0" : "+x"(value));
#elif defined(__aarch64__)
    __asm__("fsqrt %s0, %s0" : "+w"(value));
#elif defined(__ARM_FP)
    __asm__("vsqrt.f32 %0, %0" : "+t"(value));
#else
    value = evq_plain_sqrt(value);
#endif
    return value;
}

float evq_log2(float value); /* -126 for a value that is not positive */
float evq_exp2(float value); /* saturates at 2^-126 and 2^127 */

/* The standard deviation of `count` values, from their sum and the sum of their squares. */
float evq_spread(double sum, double squares, double count);

#endif
