/* Turns each frame's damage into what it costs in quality, and pools that over a span. */
#include "stats/damage.h"
#include "stats/feature_table.h"
#include "stats/frame.h"
#include "support/maths.h"

#define DECIBELS_PER_DOUBLING 3.0103f
#define LEAST_CODING_ERROR 0.065f /* 60 dB, the cap on PSNR */

static float psnr_drop(const evq_frame *frame) {
    float coding =
        frame->distortion.mse > LEAST_CODING_ERROR ? frame->distortion.mse : LEAST_CODING_ERROR;
    return DECIBELS_PER_DOUBLING * evq_log2(1 + frame->damage.mse / coding);
}

static float saturating_drop(const evq_damage_frame *damage, float half) {
    float local = damage->mse / damage->area;
    return damage->area * local / (local + half);
}

void evq_loss_add(evq_loss_sums *sums, const evq_frame *frame) {
    const evq_damage_frame *damage = &frame->damage;
    sums->frames++;
    sums->seconds += frame->seconds;
    sums->packets_received += frame->picture->packets_received;
    sums->packets_lost += frame->picture->packets_lost;
    sums->missing += damage->missing;
    sums->damaged += frame->record.damaged;
    sums->frozen += frame->picture->lost;
    sums->events += damage->onset;
    if (damage->area > 0) {
        sums->mse += damage->mse;
        sums->area += damage->area;
        sums->psnr_drop += psnr_drop(frame);
        sums->ssim_drop += saturating_drop(damage, 1000);
        sums->vmaf_drop += saturating_drop(damage, 250);
    }
}

void evq_loss_features(const evq_loss_sums *sums, float *features) {
    features[EVQ_F_loss_mse] = evq_ratio(sums->mse, sums->frames);
    features[EVQ_F_loss_psnr_drop] = evq_ratio(sums->psnr_drop, sums->frames);
    features[EVQ_F_loss_ssim_drop] = evq_ratio(sums->ssim_drop, sums->frames);
    features[EVQ_F_loss_vmaf_drop] = evq_ratio(sums->vmaf_drop, sums->frames);
    features[EVQ_F_loss_damaged_area] = evq_ratio(sums->area, sums->frames);
    features[EVQ_F_loss_missing_area] = evq_ratio(sums->missing, sums->frames);
    features[EVQ_F_loss_damaged_frames] = evq_ratio(sums->damaged, sums->frames);
    features[EVQ_F_loss_frozen_frames] = evq_ratio(sums->frozen, sums->frames);
    features[EVQ_F_loss_events] = evq_ratio(sums->events, sums->seconds);
    features[EVQ_F_packet_loss_ratio] =
        evq_ratio(sums->packets_lost, sums->packets_received + sums->packets_lost);
}
