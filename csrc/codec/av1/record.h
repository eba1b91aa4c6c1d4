/* Maps blocks onto the grid of 16x16 records (codec/picture.h), so that each statistic means what
 * it does for H.264.
 *
 * A record takes its kind, QP and motion from the block at its top-left corner. What a larger block
 * has in total (bits, coefficients) is dealt out among its records, so that sums are exact. */
#ifndef EVQ_CODEC_AV1_RECORD_H
#define EVQ_CODEC_AV1_RECORD_H

#include "codec/av1/tile.h"

/* Starts the current block's records. If it is `finished`, that charges it too. */
void evq_av1_record_block(av1_tile *tile, bool finished);

/* Adds the luma coefficients that have just been read. */
void evq_av1_record_levels(av1_tile *tile, const av1_transform *transform, uint32_t count);

/* Adds the bits read since the last block, and this one's chroma coefficients. */
void evq_av1_charge_block(av1_tile *tile);

#endif
