/* The NAL unit header (7.3.1.2) and its types (table 7-1). */
#ifndef EVQ_CODEC_HEVC_NAL_UNIT_H
#define EVQ_CODEC_HEVC_NAL_UNIT_H

#include "codec/nal/bits.h"

#define HEVC_NAL_HEADER_BYTES 2

enum {
    HEVC_RADL_N = 6,
    HEVC_RASL_N = 8,
    HEVC_RASL_R = 9,
    HEVC_BLA_W_LP = 16,
    HEVC_IDR_W_RADL = 19,
    HEVC_IDR_N_LP = 20,
    HEVC_CRA = 21,
    HEVC_VPS = 32,
    HEVC_SPS = 33,
    HEVC_PPS = 34,
    HEVC_EOS = 36,
    HEVC_EOB = 37,
    HEVC_PREFIX_SEI = 39,
    HEVC_DOLBY_VISION_METADATA = 62, /* these two are "unspecified" to the standard */
    HEVC_DOLBY_VISION_LAYER = 63
};

EVQ_INLINE uint8_t hevc_nal_type(uint8_t first_byte) {
    return (first_byte >> 1) & 63;
}

EVQ_INLINE bool hevc_is_irap(uint8_t type) {
    return type >= HEVC_BLA_W_LP && type <= HEVC_CRA;
}

EVQ_INLINE bool hevc_is_slice(uint8_t type) {
    return type <= HEVC_RASL_R || hevc_is_irap(type);
}

EVQ_INLINE bool hevc_is_idr(uint8_t type) {
    return type == HEVC_IDR_W_RADL || type == HEVC_IDR_N_LP;
}

EVQ_INLINE bool hevc_is_rasl(uint8_t type) {
    return type == HEVC_RASL_N || type == HEVC_RASL_R;
}

EVQ_INLINE bool hevc_is_leading(uint8_t type) {
    return type >= HEVC_RADL_N && type <= HEVC_RASL_R;
}

/* No picture of its own temporal sub-layer refers to it. */
EVQ_INLINE bool hevc_is_sub_layer_non_reference(uint8_t type) {
    return type < HEVC_BLA_W_LP && !(type & 1);
}

/* Unescapes the unit in place, and starts reading after its header. */
EVQ_INLINE evq_bits hevc_bits_from_nal(uint8_t *nal, size_t size) {
    evq_bits bits = evq_bits_from_nal(nal, size);
    bits.position = 8 * HEVC_NAL_HEADER_BYTES;
    return bits;
}

#endif
