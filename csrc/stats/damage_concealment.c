#include "stats/damage_concealment.h"

#include "stats/frame.h"
#include "support/maths.h"

void evq_concealment_learn(evq_concealment *scene, const evq_frame *frame) {
    const evq_picture *picture = frame->picture;
    if (!evq_known(frame->record.qp_mean) || picture->type == EVQ_TYPE_B) {
        return;
    }
    float bits = (float)picture->bytes / (32.0f * (float)(picture->mb_width * picture->mb_height));
    float energy = bits * evq_exp2((frame->record.qp_mean - 4) / 3);
    if (picture->type == EVQ_TYPE_I) {
        scene->detail = energy;
    } else {
        scene->change += (2 * energy - scene->change) * (scene->change > 0 ? 0.3f : 1);
    }
}

float evq_repeat_error(const evq_concealment *scene, float frames) {
    float error = scene->change * frames + 1;
    return error / (1 + error / 3000);
}

float evq_patch_error(const evq_concealment *scene, const evq_picture *picture) {
    return evq_repeat_error(scene, 1) * (picture->type == EVQ_TYPE_I ? 1.5f : 0.7f);
}
