/* Estimates the error that a decoder makes when it hides a loss, in each cell of a coarse grid.
 * While nothing is lost it only keeps a few figures of the latest I and P frames. */
#ifndef EVQ_STATS_DAMAGE_CONCEALMENT_H
#define EVQ_STATS_DAMAGE_CONCEALMENT_H

#include "stats/distortion_cells.h"
#include "stats/picture.h"

typedef struct evq_frame evq_frame;

/* What is kept of the whole scene. Counts and sizes are base-2 logarithms. */
enum {
    EVQ_SCENE_SIZE,
    EVQ_SCENE_MOTION,
    EVQ_SCENE_TEXTURE,
    EVQ_SCENE_CODING_ERROR,
    EVQ_SCENE_I_QP,
    EVQ_SCENE_I_BITS,
    EVQ_SCENE_PREDICTED, /* a P frame has come */
    EVQ_SCENE_P_QP,
    EVQ_SCENE_P_BITS,
    EVQ_SCENE_P_DISTANCE,
    EVQ_SCENE_USUAL_P_BITS,
    EVQ_SCENE_USUAL_MOTION,
    EVQ_SCENE_HEADER_INPUTS,
    EVQ_SCENE_SPEED = EVQ_SCENE_HEADER_INPUTS,
    EVQ_SCENE_INTRA,
    EVQ_SCENE_ROUGHNESS,
    EVQ_SCENE_INPUTS
};

/* What is kept of each cell. Side data shows the first few, the syntax all. */
enum {
    EVQ_SPOT_QP,
    EVQ_SPOT_INTRA,
    EVQ_SPOT_SPLIT,
    EVQ_SPOT_SPEED,
    EVQ_SPOT_AT_REST,
    EVQ_SPOT_ROUGHNESS,
    EVQ_SPOT_USUAL_SPEED,
    EVQ_SPOT_I_QP,
    EVQ_SPOT_SIDE_DATA_INPUTS,
    EVQ_SPOT_BITS = EVQ_SPOT_SIDE_DATA_INPUTS,
    EVQ_SPOT_ENERGY,
    EVQ_SPOT_USUAL_ENERGY,
    EVQ_SPOT_I_BITS,
    EVQ_SPOT_I_ENERGY,
    EVQ_SPOT_I_FINE,
    EVQ_SPOT_INPUTS
};

/* What tells how much better or worse than a repeat the patching of a partial picture is. */
enum {
    EVQ_PATCH_IS_I,
    EVQ_PATCH_IS_B,
    EVQ_PATCH_BROKEN,
    EVQ_PATCH_GARBLED,
    EVQ_PATCH_CABAC,
    EVQ_PATCH_INTERLACED,
    EVQ_PATCH_BITS_CHANGE,
    EVQ_PATCH_INTRA_NOW,
    EVQ_PATCH_EXACT,
    EVQ_PATCH_MISSING,
    EVQ_PATCH_REPEAT_ERROR,
    EVQ_PATCH_TEXTURE,
    EVQ_PATCH_CODING_ERROR,
    EVQ_PATCH_SPEED,
    EVQ_PATCH_INTRA,
    EVQ_PATCH_ROUGHNESS,
    EVQ_PATCH_MOTION_CHANGE,
    EVQ_PATCH_TEXTURE_CHANGE,
    EVQ_PATCH_DISTANCE,
    EVQ_PATCH_INPUTS
};

/* A patch's error is a multiple of a repeat's, plus what interpolation and garbage add anywhere. */
enum {
    EVQ_PATCH_FACTOR,
    EVQ_PATCH_ADDEND,
    EVQ_PATCH_OUTPUTS
};

#define EVQ_REPEAT_SPANS 4 /* errors are estimated over 1, 2, 4 and 8 frames */

/* It starts zeroed. */
typedef struct evq_concealment {
    float scene[EVQ_SCENE_INPUTS];
    float spots[EVQ_CELLS][EVQ_SPOT_INPUTS];
    float patch[EVQ_PATCH_INPUTS];
    float log_errors[EVQ_CELLS][EVQ_REPEAT_SPANS];
    uint8_t depth;  /* evq_depth of the spots */
    bool estimated; /* log_errors is up to date */
} evq_concealment;

/* Learns from a frame of which most arrived. */
void evq_concealment_learn(evq_concealment *stage, const evq_frame *frame);

/* How many frames lie between P frames. */
float evq_concealment_stride(const evq_concealment *stage);

/* Gives each cell the MSE of showing a picture in place of the one `frames` later, and returns
 * their mean. */
float evq_repeat_errors(evq_concealment *stage, float frames, float errors[EVQ_CELLS]);

/* Gives each cell the MSE of a macroblock that is missing from this frame, of which `share` is, and
 * returns their mean. */
float evq_patch_errors(evq_concealment *stage, const evq_frame *frame, float share,
                       float errors[EVQ_CELLS]);

#endif
