/* Tells what a frame's damage costs in PSNR, SSIM and VMAF. */
#ifndef EVQ_ESTIMATE_LOSS_IMPACT_H
#define EVQ_ESTIMATE_LOSS_IMPACT_H

#include "estimate/damage_concealment.h"
#include "estimate/damage_map.h"
#include "estimate/frame.h"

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
    float from_lost_frames, from_i, from_b, from_broken, from_garbled;
    float motion;      /* when it happened */
    uint8_t refreshes; /* recovery points since the last loss */
    float inputs[EVQ_IMPACT_INPUTS];
} evq_loss_history;

/* Notes what the picture is like where the damage lies. It comes before evq_loss_impact. */
void evq_locate_loss(evq_loss_history *history, const evq_cell_damage damage[EVQ_CELLS],
                     const evq_concealment *scene, const evq_frame *frame);

/* Fills the mse and the drops of frame->damage. `frozen` counts the repeats, this frame's too. */
void evq_loss_impact(evq_loss_history *history, const evq_damage_slot *shown, uint32_t frozen,
                     evq_frame *frame);

#endif
