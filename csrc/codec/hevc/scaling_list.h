/* Scaling lists (7.3.4). Only luma's are kept. */
#ifndef EVQ_CODEC_HEVC_SCALING_LIST_H
#define EVQ_CODEC_HEVC_SCALING_LIST_H

#include "codec/nal/bits.h"
#include "codec/picture.h"

typedef struct hevc_scaling {
    uint8_t intra[4][64]; /* by sizeId, at 8 * y + x: to rebuild key frames */
    uint8_t intra_dc[4];
    uint8_t band_means[2][EVQ_BANDS]; /* of the 8x8 lists, intra and inter */
} hevc_scaling;

/* With no reader, it gives the default lists. */
void evq_hevc_read_scaling(hevc_scaling *scaling, evq_bits *bits);

#endif
