/* Rebuilds the luma of an intra picture, without the loop filters, for codec/luma.h. It holds one
 * coding tree block, and of the rest only the frontier (see frontier.h), sample by sample. */
#ifndef EVQ_CODEC_HEVC_REBUILD_H
#define EVQ_CODEC_HEVC_REBUILD_H

#include "codec/hevc/frontier.h"
#include "codec/hevc/parameter_sets.h"

#define HEVC_TREE_STRIDE 64
#define HEVC_LARGEST_TB 32
#define HEVC_EDGE_MARGIN (2 * HEVC_LARGEST_TB) /* samples at either end of the frontier */

typedef struct hevc_level {
    int16_t value;
    uint8_t x, y;
} hevc_level;

typedef struct hevc_rebuild {
    const hevc_sps *sps;
    const hevc_scaling *scaling; /* or NULL */
    uint16_t region;
    /* Both stand at the diagonal through the picture's corner. */
    uint16_t *edge;
    hevc_stamp *stamps; /* of transform blocks */

    /* The parser leaves the next block's residual here. */
    bool transform_skip;
    uint32_t level_count;
    hevc_level levels[HEVC_LARGEST_TB * HEVC_LARGEST_TB];

    int16_t basis[HEVC_LARGEST_TB][HEVC_LARGEST_TB];   /* transMatrix */
    int32_t columns[HEVC_LARGEST_TB][HEVC_LARGEST_TB]; /* between the transform's two stages */
    uint16_t tree[HEVC_TREE_STRIDE * HEVC_TREE_STRIDE];
} hevc_rebuild;

/* Predicts a transform block, and adds the residual that is waiting, if any. */
void evq_hevc_rebuild_block(hevc_rebuild *rebuild, int32_t x, int32_t y, uint32_t log2_size,
                            uint32_t mode, int32_t qp, bool transquant_bypass);
void evq_hevc_rebuild_pcm(hevc_rebuild *rebuild, int32_t x, int32_t y, uint32_t log2_size,
                          evq_bits *bits);

/* ---- Its steps. Blocks have a stride of HEVC_TREE_STRIDE. ---- */

/* 8.4.4.2. `corner` is the sample above left. Twice the block's size of samples run back from it
 * down the left side, and as many run on from it along the top. */
void evq_hevc_predict_intra(uint16_t *block, const uint16_t *corner, uint32_t log2_size,
                            uint32_t mode, const hevc_sps *sps);

void evq_hevc_build_basis(hevc_rebuild *rebuild);
/* 8.6.2 to 8.6.4. */
void evq_hevc_add_residual(hevc_rebuild *rebuild, uint16_t *block, uint32_t log2_size, int32_t qp,
                           bool transquant_bypass);

#endif
