/* Writes what the damage stage sees of each frame, and what it makes of it, as floats on standard
 * output. Link with --wrap=evq_damage_measure. */
#include <stdio.h>
#include <stdlib.h>

#include "stats/frame.h"

void real_measure(evq_damage *stage, evq_frame *frame) __asm__("__real_evq_damage_measure");
void record_frame(evq_damage *stage, evq_frame *frame) __asm__("__wrap_evq_damage_measure");

static void put(const void *data, size_t size) {
    if (fwrite(data, size, 1, stdout) != 1) {
        exit(EXIT_FAILURE);
    }
}

void record_frame(evq_damage *stage, evq_frame *frame) {
    real_measure(stage, frame);
    const evq_damage_frame *damage = &frame->damage;
    const float facts[] = {
        (float)frame->record.time,
        frame->picture->type,
        frame->picture->lost,
        (float)frame->record.macroblocks_lost,
        (float)stage->frozen,
        damage->missing,
        damage->area,
        stage->shown.mse,
        stage->shown.fresh,
        damage->mse,
        damage->psnr_drop,
        damage->ssim_drop,
        damage->vmaf_drop,
    };
    put(facts, sizeof facts);
    put(stage->concealment.patch, sizeof stage->concealment.patch);
    put(stage->history.inputs, sizeof stage->history.inputs);
    put(stage->concealment.scene, sizeof stage->concealment.scene);
    put(stage->concealment.spots, sizeof stage->concealment.spots);
}
