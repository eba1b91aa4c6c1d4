/* Estimates each frame's coding error and texture, carried through prediction.
 *
 * Each cell of a coarse grid inherits its error and texture from where its vectors point. Coding
 * renews a share of them: all in an intra block, little in a skipped one. Fresh error is the
 * quantiser's, corrected for how dense the coefficients are. The share and the correction come
 * from a small network, calibrated against true pixel errors (docs/accuracy.md). */
#ifndef EVQ_STATS_DISTORTION_H
#define EVQ_STATS_DISTORTION_H

#include "edgevq.h"
#include "stats/distortion_cells.h"
#include "stats/picture.h"

typedef struct evq_frame evq_frame;
typedef union evq_distortion_weights evq_distortion_weights;
typedef struct evq_packed_weights evq_packed_weights;

/* Error and texture are base-2 logarithms of variances. The other states mean what the calibration
 * made of them, and stay between -1 and 1. */
enum {
    EVQ_STATE_ERROR,
    EVQ_STATE_TEXTURE,
    EVQ_CELL_STATES = 8
};

typedef struct evq_cell_map {
    float cells[EVQ_CELLS][EVQ_CELL_STATES];
} evq_cell_map;

/* The frame as it would be without loss. A lost frame repeats the one before. */
typedef struct evq_distortion_frame {
    bool known;    /* false until a frame has arrived */
    float mse;     /* luma, on the 8-bit scale */
    float texture; /* the local variance that masks the error; geometric mean */
    float psnr, ssim, vmaf;
    float detail;              /* like VMAF's ADM */
    float fidelity;            /* like its VIF, at the second scale */
    float motion;              /* like its motion: mean absolute difference of blurred frames */
    const evq_cell_grid *grid; /* NULL for a lost frame */
    uint8_t depth;             /* evq_depth at which its cells were seen */
} evq_distortion_frame;

/* Each of these structs starts zeroed. */
typedef struct evq_distortion {
    evq_geometry geometry;
    const evq_packed_weights *packed; /* the set that `weights` holds */
    evq_distortion_weights *weights;
    evq_cell_grid *grid;
    evq_cell_map *maps;      /* one for each slot, and one to work in */
    uint32_t filled;         /* a bit for each slot that has a map */
    uint8_t latest;          /* the slot that was filled last */
    uint8_t sources[2];      /* the slots that the last frame inherited from, or EVQ_NO_SLOT */
    bool odd_orders;         /* order counts advance by one a frame, not two */
    bool seen_mbs;           /* some frame of this stream was read deeper than its headers */
    bool all_skipped;        /* the frame is too small to code anything */
    uint8_t idle[EVQ_CELLS]; /* frames for which nothing has been coded there */
    evq_distortion_frame last;
} evq_distortion;

typedef struct evq_distortion_sums {
    double frames;
    double psnr, ssim, vmaf, vmaf_squares, detail, fidelity, motion, texture;
} evq_distortion_sums;

/* Takes its maps from `carver`, which may only be measuring. They start zeroed. */
void evq_distortion_carve(evq_distortion *stage, const evq_geometry *geometry, evq_carver *carver);

/* Fills frame->distortion, from frame->picture. Lost frames come here too. */
void evq_distortion_measure(evq_distortion *stage, evq_frame *frame);

void evq_distortion_add(evq_distortion_sums *sums, const evq_frame *frame);
void evq_distortion_features(const evq_distortion_sums *sums, float *features);

#endif
