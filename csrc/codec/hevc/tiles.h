/* The order of coding tree blocks (6.5.1). A picture without tiles is one tile. */
#ifndef EVQ_CODEC_HEVC_TILES_H
#define EVQ_CODEC_HEVC_TILES_H

#include "codec/hevc/parameter_sets.h"

typedef struct hevc_tiles {
    uint16_t bounds[2][HEVC_MAX_TILES + 1]; /* colBd and rowBd, each ending at the picture's edge */
} hevc_tiles;

/* A coding tree block, and the tile around it. All count coding tree blocks. */
typedef struct hevc_ctb {
    uint32_t x, y;
    uint32_t left, right, top, bottom;
} hevc_ctb;

/* Returns false if the tiles do not fit the picture. */
bool evq_hevc_lay_tiles(hevc_tiles *tiles, const hevc_sps *sps, const hevc_pps *pps);

/* The block must be inside the picture. */
hevc_ctb evq_hevc_ctb_at(const hevc_tiles *tiles, uint32_t x, uint32_t y);

/* Steps to the next in coding order. Returns false at the end of the picture. */
bool evq_hevc_next_ctb(hevc_ctb *ctb, const hevc_tiles *tiles, const hevc_sps *sps);

/* The 16x16 blocks that are coded before it. */
uint32_t evq_hevc_mbs_before(const hevc_ctb *ctb, const hevc_sps *sps);

#endif
