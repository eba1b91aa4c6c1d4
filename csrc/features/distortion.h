/* Pools each frame's estimated coding error over a span. */
#ifndef EVQ_FEATURES_DISTORTION_H
#define EVQ_FEATURES_DISTORTION_H

#include "estimate/frame.h"

/* It starts zeroed. */
typedef struct evq_distortion_sums {
    double frames;
    double psnr, ssim, vmaf, vmaf_squares, detail, fidelity, motion, texture;
    double vmaf_display, vmaf_v1, luma_known;
} evq_distortion_sums;

void evq_distortion_add(evq_distortion_sums *sums, const evq_frame *frame);
void evq_distortion_features(const evq_distortion_sums *sums, float *features);

#endif
