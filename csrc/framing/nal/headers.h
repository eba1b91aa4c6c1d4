/* Which codec the first two bytes of a NAL unit suit. One unit proves nothing. */
#ifndef EVQ_FRAMING_NAL_HEADERS_H
#define EVQ_FRAMING_NAL_HEADERS_H

#include "support/base.h"

/* H.264, 7.4.1: a bit for each type. */
#define EVQ_H264_REFERENCE_TYPES (1U << 5 | 1U << 7 | 1U << 8 | 1U << 15)
#define EVQ_H264_UNREFERENCED_TYPES (1U << 6 | 0xFU << 9)
#define EVQ_H264_OTHER_TYPES (0xFU << 1 | 3U << 13 | 7U << 19 | 1U << 24)

/* Better than they suit HEVC or MPEG-2. */
EVQ_INLINE bool evq_suits_h264(uint8_t first, uint8_t second) {
    const uint32_t type = first & 31U;
    /* HEVC's header is a type, then layer 0 and temporal id 0. */
    const bool as_hevc = first % 2 == 0 && second == 1 && type != 6;
    const uint32_t types = first & 0x60 ? EVQ_H264_REFERENCE_TYPES : EVQ_H264_UNREFERENCED_TYPES;
    return !(first & 0x80) && !as_hevc && ((types | EVQ_H264_OTHER_TYPES) >> type & 1);
}

/* A type that H.265 defines (7.4.2.2), one of the first layers, and a temporal id. */
EVQ_INLINE bool evq_suits_hevc(uint8_t first, uint8_t second) {
    const uint32_t type = first >> 1;
    const bool defined = type <= 9 || (type >= 16 && type <= 21) || (type >= 32 && type <= 40) ||
                         type == 62 || type == 63;
    return defined && first % 2 == 0 && second < 16 && second % 8 != 0;
}

#endif
