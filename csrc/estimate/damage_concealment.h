/* Estimates the error that a decoder makes when it hides a loss, in each cell of a coarse grid.
 * While nothing is lost it only keeps a few figures of the latest I and P frames. */
#ifndef EVQ_ESTIMATE_DAMAGE_CONCEALMENT_H
#define EVQ_ESTIMATE_DAMAGE_CONCEALMENT_H

#include "codec/picture.h"
#include "estimate/frame.h"
#include "estimate/luma_map.h"
#include "estimate/network.h"

/* A patch's error is a multiple of a repeat's, plus what interpolation and garbage add anywhere. */
enum {
    EVQ_PATCH_FACTOR,
    EVQ_PATCH_ADDEND,
    EVQ_PATCH_OUTPUTS
};

#define EVQ_REPEAT_SPANS 4 /* errors are estimated over 1, 2, 4 and 8 frames */

/* It starts zeroed. */
typedef struct evq_concealment {
    /* Lent for each frame. */
    const evq_network *networks;
    const evq_luma_map *luma;
    float scene[EVQ_SCENE_INPUTS];
    float cells[EVQ_CELLS][EVQ_LAST_INPUTS];
    float patch[EVQ_PATCH_INPUTS];
    float patched[EVQ_PATCH_OUTPUTS]; /* for the last cell */
    float log_errors[EVQ_CELLS][EVQ_REPEAT_SPANS];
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
