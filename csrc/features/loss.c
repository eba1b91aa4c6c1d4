#include "features/loss.h"

#include "features/feature_table.h"

void evq_loss_add(evq_loss_sums *sums, const evq_frame *frame) {
    const evq_damage_frame *damage = &frame->damage;
    double frames = 1 + (double)frame->picture->more_lost;
    sums->frames += frames;
    sums->seconds += frame->seconds;
    sums->packets_received += frame->picture->packets_received;
    sums->packets_lost += frame->picture->packets_lost;
    sums->missing += frames * damage->missing;
    sums->damaged += frame->record.damaged;
    sums->frozen += frames * frame->picture->lost;
    sums->events += damage->onset;
    sums->mse += frames * damage->mse;
    sums->area += frames * damage->area;
    sums->psnr_drop += frames * damage->psnr_drop;
    sums->ssim_drop += frames * damage->ssim_drop;
    sums->vmaf_drop += frames * damage->vmaf_drop;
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
