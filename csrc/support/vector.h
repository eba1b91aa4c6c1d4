/* The few vector operations that the compiler's own vector extension lacks, in SSE2 and NEON. They
 * are used only where the target guarantees them, so there is nothing to detect at run time. Each
 * routine that is built on them has a plain twin, and tests/device/twins.c compares the two. */
#ifndef EVQ_SUPPORT_VECTOR_H
#define EVQ_SUPPORT_VECTOR_H

#include "support/base.h"

#ifdef __SSE2__
#include <emmintrin.h>
#elif defined(__ARM_NEON)
#include <arm_neon.h>
#endif

#if defined(__SSE2__) || defined(__ARM_NEON)
#define EVQ_VECTORS

typedef int16_t evq_shorts __attribute__((vector_size(16)));
typedef int32_t evq_words __attribute__((vector_size(16)));

EVQ_INLINE evq_shorts evq_load_shorts(const void *from) {
    evq_shorts values;
    evq_copy(&values, from, sizeof values);
    return values;
}

/* The sums of neighbouring lanes of `a`, then of `b`. They must not overflow. */
EVQ_INLINE evq_shorts evq_pair_sums(evq_shorts a, evq_shorts b) {
#ifdef __SSE2__
    const __m128i ones = _mm_set1_epi16(1);
    return (evq_shorts)_mm_packs_epi32(_mm_madd_epi16((__m128i)a, ones),
                                       _mm_madd_epi16((__m128i)b, ones));
#else
    int16x8_t first = (int16x8_t)a, second = (int16x8_t)b;
    return (evq_shorts)vcombine_s16(vpadd_s16(vget_low_s16(first), vget_high_s16(first)),
                                    vpadd_s16(vget_low_s16(second), vget_high_s16(second)));
#endif
}

/* Adds the square of each lane to one lane or another of `sums`. */
EVQ_INLINE evq_words evq_add_squares(evq_words sums, evq_shorts values) {
#ifdef __SSE2__
    return sums + (evq_words)_mm_madd_epi16((__m128i)values, (__m128i)values);
#else
    int16x4_t low = vget_low_s16((int16x8_t)values), high = vget_high_s16((int16x8_t)values);
    return (evq_words)vmlal_s16(vmlal_s16((int32x4_t)sums, low, low), high, high);
#endif
}

EVQ_INLINE uint32_t evq_sum_of_lanes(evq_words sums) {
    return (uint32_t)(sums[0] + sums[1] + sums[2] + sums[3]);
}

#endif

#endif
