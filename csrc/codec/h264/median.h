/* The median of three vectors, part by part (8.4.1.3.1). */
#ifndef EVQ_CODEC_H264_MEDIAN_H
#define EVQ_CODEC_H264_MEDIAN_H

#include "codec/h264/slice.h"
#include "support/vector.h"

EVQ_INLINE int16_t evq_middle(int32_t a, int32_t b, int32_t c) {
    return (int16_t)evq_max(evq_min(a, b), evq_min(evq_max(a, b), c));
}

EVQ_INLINE evq_vector evq_median_plain(evq_vector a, evq_vector b, evq_vector c) {
    return (evq_vector){
        .mv = {evq_middle(a.mv.x, b.mv.x, c.mv.x), evq_middle(a.mv.y, b.mv.y, c.mv.y)}};
}

EVQ_INLINE evq_vector evq_median(evq_vector a, evq_vector b, evq_vector c) {
#ifdef __SSE2__ /* on ARM, the way to the vector unit and back costs more than it saves */
    __m128i first = _mm_cvtsi32_si128((int)a.word), second = _mm_cvtsi32_si128((int)b.word);
    __m128i upper = _mm_min_epi16(_mm_max_epi16(first, second), _mm_cvtsi32_si128((int)c.word));
    return (evq_vector){
        .word = (uint32_t)_mm_cvtsi128_si32(_mm_max_epi16(_mm_min_epi16(first, second), upper))};
#else
    return evq_median_plain(a, b, c);
#endif
}

#endif
