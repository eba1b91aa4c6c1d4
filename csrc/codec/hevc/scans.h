/* The scan orders of coefficients and of their 4x4 sub-blocks (6.5.3 to 6.5.5). */
#ifndef EVQ_CODEC_HEVC_SCANS_H
#define EVQ_CODEC_HEVC_SCANS_H

#include "support/base.h"

/* scanIdx. */
enum {
    HEVC_SCAN_DIAGONAL,
    HEVC_SCAN_HORIZONTAL,
    HEVC_SCAN_VERTICAL,
    HEVC_SCANS
};

/* Writes 8 * y + x for each step through a square whose side is at most 8. */
void evq_hevc_build_scan(uint8_t *places, uint32_t scan_idx, uint32_t side);

/* The band (codec/picture.h) of a coefficient. It goes by spatial frequency, so each band takes the
 * same part of the spectrum at every transform size. */
EVQ_INLINE uint32_t hevc_band(uint32_t x, uint32_t y, uint32_t log2_size) {
    return (uint32_t)evq_min((int32_t)((x >> (log2_size - 2)) + (y >> (log2_size - 2))), 3);
}

#endif
