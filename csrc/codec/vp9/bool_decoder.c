#include "codec/vp9/bool_decoder.h"

#define FETCH_BYTES (VP9_SPARE_BITS / 8)
#define MOST_BYTES_LEFT 16 /* by an encoder that flushes in its own way */

vp9_window evq_vp9_fetch(vp9_source *source) {
    size_t from = source->fetched;
    source->fetched += FETCH_BYTES;
    vp9_window bits = 0;
    if (EVQ_LIKELY(source->fetched < source->size)) {
        evq_copy(&bits, source->data + from, sizeof bits);
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
        bits = sizeof bits == 8 ? (vp9_window)__builtin_bswap64(bits) : __builtin_bswap32(bits);
#endif
        return bits >> 8;
    }
    for (; from < source->fetched; from++) {
        bits = bits << 8 | (from < source->size ? source->data[from] : 0);
    }
    return bits;
}

uint32_t evq_vp9_read_bool(vp9_decoder *decoder, vp9_source *source, uint32_t probability) {
    return vp9_bool(decoder, source, probability);
}

bool evq_vp9_start_decoder(vp9_decoder *decoder, vp9_source *source, const uint8_t *data,
                           size_t size) {
    *source = (vp9_source){data, size, 0};
    *decoder = (vp9_decoder){0, (vp9_window)255 << VP9_SPARE_BITS, -8};
    return !evq_vp9_read_bool(decoder, source, 128) && size > 0;
}

vp9_ending evq_vp9_ending(const vp9_decoder *decoder, const vp9_source *source) {
    if (vp9_ran_over(decoder, source)) {
        return VP9_RUNS_OVER;
    }
    size_t end = source->size, read = vp9_bits_read(decoder, source);
    while (end > source->fetched && source->data[end - 1] == 0) {
        end--;
    }
    if (end <= source->fetched && read <= source->size * 8 &&
        (vp9_window)(decoder->value << 8) == 0) {
        return VP9_ENDS_EXACTLY;
    }
    return end <= read / 8 + MOST_BYTES_LEFT ? VP9_ENDS_NEARLY : VP9_ENDS_EARLY;
}
