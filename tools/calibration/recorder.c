/* Writes what the distortion stage sees of each frame of a transport stream, and what it makes of
 * it, as floats on standard output. Link with --wrap=evq_distortion_measure. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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

static void *allocate(void *opaque, size_t size) {
    (void)opaque;
    return malloc(size);
}

static void release(void *opaque, void *memory) {
    (void)opaque;
    free(memory);
}

/* Reads standard input. The one argument is an edgevq_probe. */
int main(int count, char **arguments) {
    edgevq_settings settings;
    edgevq_default_settings(&settings);
    settings.allocator = (edgevq_allocator){allocate, release, NULL};
    settings.format = EDGEVQ_FORMAT_TS;
    settings.probe = count > 1 ? (edgevq_probe)strtol(arguments[1], NULL, 10) : settings.probe;
    edgevq_context *context;
    edgevq_status status = edgevq_open(&context, &settings);
    if (status != EDGEVQ_OK) {
        return EXIT_FAILURE;
    }
    static uint8_t buffer[1 << 16];
    for (size_t size; status == EDGEVQ_OK && (size = fread(buffer, 1, sizeof buffer, stdin));) {
        status = edgevq_send(context, buffer, size, EDGEVQ_NO_TIME);
    }
    status = status == EDGEVQ_OK ? edgevq_flush(context) : status;
    edgevq_close(context);
    return status == EDGEVQ_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
