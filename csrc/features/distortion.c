#include "features/distortion.h"

#include "features/feature_table.h"

#define DB_PER_DOUBLING 3.0103f

void evq_distortion_add(evq_distortion_sums *sums, const evq_frame *frame) {
    const evq_distortion_frame *distortion = &frame->distortion;
    if (!distortion->known) {
        return;
    }
    sums->frames++;
    sums->psnr += distortion->psnr;
    sums->ssim += distortion->ssim;
    sums->vmaf += distortion->vmaf;
    sums->vmaf_squares += (double)distortion->vmaf * distortion->vmaf;
    sums->vmaf_display += distortion->vmaf_display;
    sums->vmaf_v1 += distortion->vmaf_v1;
    sums->luma_known += distortion->luma->mean[EVQ_KEPT_LUMA_KNOWN];
    sums->detail += distortion->detail;
    sums->fidelity += distortion->fidelity;
    sums->motion += distortion->motion;
    sums->texture += DB_PER_DOUBLING * evq_log2(distortion->texture);
}

void evq_distortion_features(const evq_distortion_sums *sums, float *features) {
    features[EVQ_F_coding_psnr] = evq_ratio(sums->psnr, sums->frames);
    features[EVQ_F_coding_ssim] = evq_ratio(sums->ssim, sums->frames);
    features[EVQ_F_coding_vmaf] = evq_ratio(sums->vmaf, sums->frames);
    features[EVQ_F_coding_vmaf_std] = evq_spread(sums->vmaf, sums->vmaf_squares, sums->frames);
    features[EVQ_F_coding_detail] = evq_ratio(sums->detail, sums->frames);
    features[EVQ_F_coding_fidelity] = evq_ratio(sums->fidelity, sums->frames);
    features[EVQ_F_frame_change] = evq_ratio(sums->motion, sums->frames);
    features[EVQ_F_coding_vmaf_display] = evq_ratio(sums->vmaf_display, sums->frames);
    features[EVQ_F_coding_vmaf_v1] = evq_ratio(sums->vmaf_v1, sums->frames);
    features[EVQ_F_luma_known] = evq_ratio(sums->luma_known, sums->frames);
    features[EVQ_F_texture] = evq_ratio(sums->texture, sums->frames);
}
