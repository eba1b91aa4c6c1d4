/* Tells what a frame's damage costs in PSNR, SSIM and VMAF. */
#ifndef EVQ_STATS_LOSS_IMPACT_H
#define EVQ_STATS_LOSS_IMPACT_H

#include "stats/damage_map.h"

typedef struct evq_frame evq_frame;

/* Errors, counts and sizes are base-2 logarithms. */
enum {
    EVQ_IMPACT_MSE,
    EVQ_IMPACT_AREA,
    EVQ_IMPACT_EVENNESS,
    EVQ_IMPACT_CODING_ERROR,
    EVQ_IMPACT_TEXTURE,
    EVQ_IMPACT_MOTION,
    EVQ_IMPACT_VMAF,
    EVQ_IMPACT_SIZE,
    EVQ_IMPACT_FROZEN,
    EVQ_IMPACT_LOST,
    EVQ_IMPACT_MISSING,
    EVQ_IMPACT_IS_B,
    EVQ_IMPACT_EXACT,
    EVQ_IMPACT_AGE,
    EVQ_IMPACT_FROM_LOST_FRAMES,
    EVQ_IMPACT_FROM_I,
    EVQ_IMPACT_FROM_B,
    EVQ_IMPACT_MOTION_CHANGE,
    EVQ_IMPACT_REFRESHING,
    EVQ_IMPACT_INPUTS
};

enum {
    EVQ_IMPACT_ON_MSE,
    EVQ_IMPACT_ON_PSNR,
    EVQ_IMPACT_ON_SSIM,
    EVQ_IMPACT_ON_VMAF,
    EVQ_IMPACT_OUTPUTS
};

/* Where the damage that is alive came from, weighed by its energy. It starts zeroed. */
typedef struct evq_loss_history {
    float age; /* frames */
    float from_lost_frames, from_i, from_b;
    float motion;      /* when it happened */
    uint8_t refreshes; /* recovery points since the last loss */
    float inputs[EVQ_IMPACT_INPUTS];
} evq_loss_history;

/* Fills the mse and the drops of frame->damage. `frozen` counts the repeats, this frame's too. */
void evq_loss_impact(evq_loss_history *history, const evq_damage_slot *shown, uint32_t frozen,
                     evq_frame *frame);

#endif
