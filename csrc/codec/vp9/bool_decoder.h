/* The arithmetic decoder. Its registers are apart from its source, so that a loop can hold a copy
 * of them in the processor's. The data needs no padding: zeros follow it. */
#ifndef EVQ_CODEC_VP9_BOOL_DECODER_H
#define EVQ_CODEC_VP9_BOOL_DECODER_H

#include "support/base.h"

#if UINTPTR_MAX > UINT32_MAX || defined(__wasm__)
typedef uint64_t vp9_window;
#define VP9_LEADING_ZEROS __builtin_clzll
#else
typedef uint32_t vp9_window;
#define VP9_LEADING_ZEROS __builtin_clz
#endif
#define VP9_SPARE_BITS ((int32_t)sizeof(vp9_window) * 8 - 8)

typedef struct vp9_source {
    const uint8_t *data;
    size_t size;
    size_t fetched; /* may pass `size` */
} vp9_source;

/* The standard's eight bits of value and of range are the top ones. */
typedef struct vp9_decoder {
    vp9_window value, range;
    int32_t spare; /* bits of `value` that are fetched, below those eight */
} vp9_decoder;

typedef enum vp9_ending {
    VP9_ENDS_EXACTLY, /* only zeros are left */
    VP9_ENDS_NEARLY,  /* within a few bytes: no decoder minds that */
    VP9_ENDS_EARLY,
    VP9_RUNS_OVER
} vp9_ending;

/* Returns false if there is no data, or its marker bit is set. */
bool evq_vp9_start_decoder(vp9_decoder *decoder, vp9_source *source, const uint8_t *data,
                           size_t size);

/* The next VP9_SPARE_BITS of the source. */
vp9_window evq_vp9_fetch(vp9_source *source);

/* How the data ends, if all its symbols have been read. */
vp9_ending evq_vp9_ending(const vp9_decoder *decoder, const vp9_source *source);

/* Not inlined, for the elements that are rare. */
uint32_t evq_vp9_read_bool(vp9_decoder *decoder, vp9_source *source, uint32_t probability);

EVQ_INLINE size_t vp9_bits_read(const vp9_decoder *decoder, const vp9_source *source) {
    return source->fetched * 8 - (size_t)decoder->spare;
}

EVQ_INLINE bool vp9_ran_over(const vp9_decoder *decoder, const vp9_source *source) {
    return vp9_bits_read(decoder, source) > (source->size + 4) * 8;
}

EVQ_INLINE vp9_window vp9_split(vp9_decoder *decoder, vp9_source *source, vp9_window probability) {
    if (EVQ_UNLIKELY(decoder->spare < 0)) {
        decoder->value |= evq_vp9_fetch(source) << -decoder->spare;
        decoder->spare += VP9_SPARE_BITS;
    }
    vp9_window rounding = (256 - probability) << (VP9_SPARE_BITS - 8);
    return ((decoder->range >> 8) * probability + rounding) & (vp9_window)255 << VP9_SPARE_BITS;
}

EVQ_INLINE void vp9_normalise(vp9_decoder *decoder, vp9_window value, vp9_window range) {
    int32_t shift = VP9_LEADING_ZEROS(range);
    decoder->value = value << shift;
    decoder->range = range << shift;
    decoder->spare -= shift;
}

/* For a bool that the caller branches on: its branch is then this one. */
EVQ_INLINE bool vp9_decide(vp9_decoder *decoder, vp9_source *source, uint32_t probability) {
    vp9_window split = vp9_split(decoder, source, probability);
    if (decoder->value < split) {
        vp9_normalise(decoder, decoder->value, split);
        return false;
    }
    vp9_normalise(decoder, decoder->value - split, decoder->range - split);
    return true;
}

/* For a bool that is only a value: there is no branch to mispredict. */
EVQ_INLINE uint32_t vp9_bool(vp9_decoder *decoder, vp9_source *source, uint32_t probability) {
    vp9_window split = vp9_split(decoder, source, probability);
    uint32_t bit = decoder->value >= split;
    vp9_window mask = 0 - (vp9_window)bit;
    vp9_normalise(decoder, decoder->value - (split & mask),
                  split + ((decoder->range - 2 * split) & mask));
    return bit;
}

#endif
