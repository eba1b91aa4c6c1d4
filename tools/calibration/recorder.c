/* Writes what the distortion stage sees of each frame, and what it makes of
 * it, as floats on standard output. Link with --wrap=evq_distortion_measure. */
#include <stdio.h>
#include <stdlib.h>

#include "stats/frame.h"

void real_measure(evq_distortion *stage, evq_frame *frame) __asm__("__real_evq_distortion_measure");
void record_frame(evq_distortion *stage, evq_frame *frame) __asm__("__wrap_evq_distortion_measure");

static float slot_number(uint8_t slot) {
    return slot == EVQ_NO_SLOT ? -1.0f : (float)slot;
}

void record_frame(evq_distortion *stage, evq_frame *frame) {
    real_measure(stage, frame);
    const evq_picture *picture = frame->picture;
    const float facts[] = {
        (float)picture->time,
        picture->depth,
        slot_number(picture->reference ? picture->slot : EVQ_NO_SLOT),
        slot_number(stage->sources[0]),
        slot_number(stage->sources[1]),
        frame->distortion.vmaf,
        frame->distortion.psnr,
        frame->distortion.ssim,
    };
    if (fwrite(facts, sizeof facts, 1, stdout) != 1 ||
        fwrite(stage->grid, sizeof *stage->grid, 1, stdout) != 1) {
        exit(EXIT_FAILURE);
    }
}
