/* Pools what loss did to each frame over a span. */
#ifndef EVQ_FEATURES_LOSS_H
#define EVQ_FEATURES_LOSS_H

#include "estimate/frame.h"

/* It starts zeroed. */
typedef struct evq_loss_sums {
    double frames, seconds;
    double mse, psnr_drop, ssim_drop, vmaf_drop;
    double area, missing, damaged, frozen, events;
    double packets_received, packets_lost;
} evq_loss_sums;

void evq_loss_add(evq_loss_sums *sums, const evq_frame *frame);
void evq_loss_features(const evq_loss_sums *sums, float *features);

#endif
