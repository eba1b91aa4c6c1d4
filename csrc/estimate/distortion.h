/* Estimates each frame's coding error and texture, carried through prediction.
 *
 * Each cell of a coarse grid inherits its error and texture from where its vectors point. Coding
 * renews a share of them: all in an intra block, little in a skipped one. Fresh error is the
 * quantiser's, corrected for how dense the coefficients are. The share and the correction come
 * from a small network, which also sees the key frame's luma (docs/accuracy.md). */
#ifndef EVQ_ESTIMATE_DISTORTION_H
#define EVQ_ESTIMATE_DISTORTION_H

#include "codec/picture.h"
#include "edgevq.h"
#include "estimate/distortion_cells.h"
#include "estimate/frame.h"
#include "estimate/frame_history.h"
#include "estimate/luma_map.h"

#define EVQ_SETTLING_FRAMES 50

/* It starts zeroed. */
typedef struct evq_distortion {
    evq_geometry geometry;
    evq_cell_grid *grid;
    evq_cell_grid *read; /* for each frame type, the latest whose macroblocks were read */
    uint8_t types_read;  /* a bit for each of those */
    evq_luma_map *luma;
    evq_frame_history history;
    evq_cell_map *maps;      /* one for each slot, and one to work in */
    uint32_t filled;         /* a bit for each slot that has a map */
    uint8_t latest;          /* the slot that was filled last */
    uint8_t sources[2];      /* the slots that the last frame inherited from, or EVQ_NO_SLOT */
    bool odd_orders;         /* order counts advance by one a frame, not two */
    bool seen_mbs;           /* some frame of this stream was read deeper than its headers */
    bool all_skipped;        /* the frame is too small to code anything */
    uint8_t idle[EVQ_CELLS]; /* frames for which nothing has been coded there */
    bool settled[EVQ_CELLS]; /* the latest frame left its state as it was */
    float display[EVQ_DISPLAY_INPUTS];
    evq_distortion_frame last;  /* that was shown */
    evq_distortion_frame *kept; /* of each slot */
} evq_distortion;

/* Takes its maps from `carver`, which may only be measuring. They start zeroed. */
void evq_distortion_carve(evq_distortion *stage, const evq_geometry *geometry, evq_carver *carver);

/* Takes new maps, with the old ones' content. The number of slots stays. */
void evq_distortion_move(evq_distortion *stage, const evq_geometry *geometry, evq_carver *carver);

/* Fills frame->distortion, from frame->picture. Lost frames come here too. Until some frame's
 * macroblocks have been read, it turns the frame to the headers probe's networks. */
void evq_distortion_measure(evq_distortion *stage, evq_frame *frame);

#endif
