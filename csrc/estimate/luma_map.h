/* Keeps what the latest key frame's luma showed of each cell, and moves it along the vectors. */
#ifndef EVQ_ESTIMATE_LUMA_MAP_H
#define EVQ_ESTIMATE_LUMA_MAP_H

#include "estimate/distortion_cells.h"

/* Every input is multiplied by the share of it that is known, so all are zero without luma. It
 * starts zeroed. */
typedef struct evq_luma_map {
    float cells[EVQ_CELLS][EVQ_KEPT_LUMA_INPUTS];
    float mean[EVQ_KEPT_LUMA_INPUTS];
    bool after_intra;
} evq_luma_map;

/* For each frame that arrives, once its cells are gathered. */
void evq_luma_map_update(evq_luma_map *map, const evq_picture *picture, const evq_cell_grid *grid);

#endif
