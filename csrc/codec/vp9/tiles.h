/* decode_tiles(): parses a frame's tiles, and judges each by how it ends. */
#ifndef EVQ_CODEC_VP9_TILES_H
#define EVQ_CODEC_VP9_TILES_H

#include "codec/vp9/rebuild.h"

typedef struct vp9_tiles_read {
    uint32_t mbs_parsed;
    uint32_t mbs_lost; /* of tiles that were garbage: their records are marked as missing */
    uint32_t inexact;  /* tiles that did not end at their padding */
    bool ran_over;     /* one did, which makes a decoder give the frame up. The rest is not read */
} vp9_tiles_read;

/* Whether the sizes of the tiles fit the bytes that follow the two headers. */
bool evq_vp9_tiles_fit(const vp9_header *header, const uint8_t *data, size_t size);

/* They must fit. With `strict`, the probabilities or the maps are in doubt: it stops at the first
 * tile that does not end exactly. `luma` takes the samples if the tile rebuilds them. */
vp9_tiles_read evq_vp9_read_tiles(vp9_tile *tile, const uint8_t *data, size_t size, bool strict,
                                  evq_luma *luma);

#endif
