#include "estimate/loss_impact.h"

#include "estimate/roles.h"
#include "support/maths.h"

#define DECIBELS_PER_DOUBLING 3.0103f
#define LEAST_CODING_ERROR 0.065f /* 60 dB, the cap on PSNR */
#define LEAST_ERROR 0.001f
#define GREATEST_ERROR (255.0f * 255.0f)
#define PLAIN_MSE 100.0f  /* at which damage is half plain to see */
#define HALVING_MSE 10.0f /* doublings: the error at which an uncorrected score is halved */

static void blend(float *kept, float value, float share) {
    *kept += (value - *kept) * share;
}

static void remember(evq_loss_history *history, const evq_damage_slot *shown, uint32_t frozen,
                     const evq_frame *frame, float motion) {
    const evq_picture *picture = frame->picture;
    history->age += history->age < 1000;
    if (shown->fresh > 0 && (picture->lost || frozen == 0) && picture->reference) {
        float share = shown->fresh < shown->mse ? shown->fresh / shown->mse : 1;
        blend(&history->age, 0, share);
        blend(&history->from_lost_frames, picture->lost, share);
        blend(&history->from_i, picture->type == EVQ_TYPE_I, share);
        blend(&history->from_b, picture->type == EVQ_TYPE_B, share);
        uint8_t broken = evq_broken_slices(picture);
        blend(&history->from_broken, broken != 0, share);
        blend(&history->from_garbled, (broken & EVQ_SLICE_GARBLED) != 0, share);
        blend(&history->motion, motion, share);
        history->refreshes = 0;
    }
}

static void describe(evq_loss_history *history, const evq_damage_slot *shown, uint32_t frozen,
                     const evq_frame *frame) {
    const evq_picture *picture = frame->picture;
    float motion = evq_log2(frame->distortion.motion + 0.1f);
    float mse = shown->mse + LEAST_ERROR;
    float *inputs = history->inputs;
    remember(history, shown, frozen, frame, motion);
    inputs[EVQ_IMPACT_MSE] = evq_log2(mse);
    inputs[EVQ_IMPACT_AREA] = evq_log2(shown->area);
    inputs[EVQ_IMPACT_EVENNESS] = evq_log2((shown->error * shown->error + LEAST_ERROR) / mse);
    inputs[EVQ_IMPACT_CODING_ERROR] = evq_log2(frame->distortion.mse + LEAST_CODING_ERROR);
    inputs[EVQ_IMPACT_TEXTURE] = evq_log2(frame->distortion.texture + 1);
    inputs[EVQ_IMPACT_MOTION] = motion;
    inputs[EVQ_IMPACT_VMAF] = frame->distortion.vmaf / 100;
    inputs[EVQ_IMPACT_SIZE] = evq_log2((float)(picture->mb_width * picture->mb_height));
    inputs[EVQ_IMPACT_FROZEN] = evq_log2((float)frozen + 1);
    inputs[EVQ_IMPACT_LOST] = picture->lost;
    inputs[EVQ_IMPACT_MISSING] = picture->lost ? 0 : frame->damage.missing;
    inputs[EVQ_IMPACT_IS_B] = picture->type == EVQ_TYPE_B;
    inputs[EVQ_IMPACT_EXACT] = picture->mbs != NULL;
    inputs[EVQ_IMPACT_AGE] = evq_log2(history->age + 1);
    inputs[EVQ_IMPACT_FROM_LOST_FRAMES] = history->from_lost_frames;
    inputs[EVQ_IMPACT_FROM_I] = history->from_i;
    inputs[EVQ_IMPACT_FROM_B] = history->from_b;
    inputs[EVQ_IMPACT_MOTION_CHANGE] = motion - history->motion;
    inputs[EVQ_IMPACT_REFRESHING] = history->refreshes > 0;
    inputs[EVQ_IMPACT_FROM_BROKEN] = history->from_broken;
    inputs[EVQ_IMPACT_FROM_GARBLED] = history->from_garbled;
    inputs[EVQ_IMPACT_UNCONCEALED] = picture->codec.loss_handling == EVQ_LOSS_WITHHELD;
}

void evq_locate_loss(evq_loss_history *history, const evq_cell_damage damage[EVQ_CELLS],
                     const evq_concealment *scene, const evq_frame *frame) {
    enum {
        KINDS = EVQ_IMPACT_LOCAL_ENERGY - EVQ_IMPACT_LOCAL_TEXTURE + 1
    };
    float area = 0, dissimilarity = 0, local[KINDS] = {0}, whole[KINDS] = {0};
    for (int i = 0; i < EVQ_CELLS; i++) {
        const float mse = damage[i].mse + LEAST_ERROR, plain = mse / (mse + PLAIN_MSE);
        const float texture =
            frame->distortion.states->cells[i % frame->distortion.cells][EVQ_STATE_TEXTURE];
        const float kinds[KINDS] = {
            texture, frame->distortion.luma->cells[i][EVQ_KEPT_LUMA_INFORMATION_1],
            scene->cells[i][EVQ_LAST_USUAL_SPEED], scene->cells[i][EVQ_LAST_USUAL_ENERGY]};
        area += plain;
        dissimilarity += evq_dissimilarity(mse, texture);
        for (int kind = 0; kind < KINDS; kind++) {
            local[kind] += plain * kinds[kind];
            whole[kind] += kinds[kind] / EVQ_CELLS;
        }
    }
    float *inputs = history->inputs;
    inputs[EVQ_IMPACT_PLAIN_AREA] = evq_log2(area / EVQ_CELLS);
    inputs[EVQ_IMPACT_DISSIMILARITY] = evq_log2(dissimilarity / EVQ_CELLS);
    for (int kind = 0; kind < KINDS; kind++) {
        inputs[EVQ_IMPACT_LOCAL_TEXTURE + kind] = local[kind] / area - whole[kind];
    }
    inputs[EVQ_IMPACT_USUAL_SPEED] = whole[EVQ_IMPACT_LOCAL_SPEED - EVQ_IMPACT_LOCAL_TEXTURE];
    inputs[EVQ_IMPACT_USUAL_P_BITS] = scene->scene[EVQ_SCENE_USUAL_P_BITS];
    inputs[EVQ_IMPACT_P_QP] = scene->scene[EVQ_SCENE_P_QP];
}

static float logistic(float doublings) {
    return 1 / (1 + evq_exp2(-doublings));
}

/* Each output corrects the logarithm of the map's error, so that no damage costs nothing. */
void evq_loss_impact(evq_loss_history *history, const evq_damage_slot *shown, uint32_t frozen,
                     evq_frame *frame) {
    describe(history, shown, frozen, frame);
    float errors[EVQ_IMPACT_OUTPUTS];
    const float *const groups[EVQ_ROLE_MAX_GROUPS] = {history->inputs,
                                                      frame->distortion.luma->mean};
    evq_network_run(&frame->networks[EVQ_ROLE_IMPACT], groups, errors);
    for (int i = 0; i < EVQ_IMPACT_OUTPUTS; i++) {
        errors[i] += history->inputs[EVQ_IMPACT_MSE];
    }
    evq_damage_frame *damage = &frame->damage;
    float mse = evq_exp2(errors[EVQ_IMPACT_ON_MSE]);
    float against_coding = errors[EVQ_IMPACT_ON_PSNR] - history->inputs[EVQ_IMPACT_CODING_ERROR];
    damage->mse = mse < GREATEST_ERROR ? mse : GREATEST_ERROR;
    damage->psnr_drop = DECIBELS_PER_DOUBLING * evq_log2(1 + evq_exp2(against_coding));
    damage->ssim_drop = logistic(errors[EVQ_IMPACT_ON_SSIM] - HALVING_MSE);
    damage->vmaf_drop = logistic(errors[EVQ_IMPACT_ON_VMAF] - HALVING_MSE);
}
