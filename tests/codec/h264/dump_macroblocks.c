/* Writes what the parser reads of each macroblock of an Annex B file, for comparison with
 * libavcodec. The output is 32-bit words: for each frame FRAME_WORDS, then MB_WORDS a macroblock,
 * then its 16-bit luma if that was rebuilt.
 */
#include <stdio.h>
#include <stdlib.h>

#include "../../support/heap.h"
#include "codec/h264/state.h"
#include "context/context.h"

enum {
    FRAME_WORDS = 13,
    MB_WORDS = 3 + 8 + 32,
    REBUILT = 256 /* beside the flags of evq_mb */
};

typedef struct dump {
    edgevq_context *context;
    int32_t *mbs;
    uint16_t *luma;
    uint64_t inexact_slices;
} dump;

static void keep_luma(dump *state, const evq_slice *slice) {
    size_t width = (size_t)slice->mb_width * 16;
    for (size_t y = 0; y < 16; y++) {
        size_t line =
            slice->field ? (slice->y & ~1U) * 16 + 2 * y + (slice->y & 1) : slice->y * 16 + y;
        evq_copy(state->luma + line * width + (size_t)slice->x * 16,
                 slice->luma->mb.at + (ptrdiff_t)y * slice->luma->mb.stride, 16 * sizeof(uint16_t));
    }
}

static void observe(void *opaque, const evq_mb_detail *detail) {
    dump *state = opaque;
    const evq_slice *slice = &((const evq_parser *)state->context->codec_state)->slice;
    int32_t *words = state->mbs + (size_t)detail->index * MB_WORDS;
    words[0] = detail->mb->kind;
    words[1] = (int32_t)detail->mb->qp;
    words[2] = detail->mb->flags | (slice->luma ? REBUILT : 0);
    for (int i = 0; i < 8; i++) {
        words[3 + i] = (int32_t)detail->ref[i / 4][i % 4];
    }
    evq_copy(words + 11, detail->mv, sizeof detail->mv);
    if (slice->luma) {
        keep_luma(state, slice);
    }
}

static void write_frame(void *opaque, const edgevq_frame *frame) {
    dump *state = opaque;
    const evq_picture *picture = state->context->scoring.shown->picture;
    uint64_t inexact = state->context->host.inexact_slices;
    int32_t words[FRAME_WORDS] = {(int32_t)picture->mb_width,
                                  (int32_t)picture->mb_height,
                                  picture->order,
                                  picture->idr || picture->order_reset,
                                  picture->order_reset,
                                  frame->type,
                                  picture->mbs != NULL,
                                  (int32_t)picture->mbs_lost,
                                  (int32_t)(inexact - state->inexact_slices),
                                  picture->bit_depth,
                                  picture->field_pictures,
                                  picture->lost,
                                  picture->luma != NULL};
    state->inexact_slices = inexact;
    if (fwrite(words, sizeof words, 1, stdout) != 1 ||
        (picture->mbs &&
         !fwrite(state->mbs, MB_WORDS * sizeof(int32_t), frame->macroblocks, stdout))) {
        abort();
    }
    if (picture->luma) {
        if (!fwrite(state->luma, 256 * sizeof(uint16_t), frame->macroblocks, stdout)) {
            abort();
        }
    }
}

int main(void) {
    static uint8_t buffer[1 << 16];
    dump state = {.mbs = calloc(EVQ_MAX_MACROBLOCKS, MB_WORDS * sizeof(int32_t)),
                  .luma = calloc(EVQ_MAX_MACROBLOCKS, 256 * sizeof(uint16_t))};
    edgevq_settings settings;
    edgevq_default_settings(&settings);
    settings.allocator = heap_allocator();
    settings.on_frame = write_frame;
    settings.opaque = &state;
    edgevq_status status = edgevq_open(&state.context, &settings);
    if (status == EDGEVQ_OK) {
        state.context->host.observer = observe;
        state.context->host.observer_opaque = &state;
    }
    while (status == EDGEVQ_OK && !feof(stdin) && !ferror(stdin)) {
        status = edgevq_send(state.context, buffer, fread(buffer, 1, sizeof buffer, stdin),
                             EDGEVQ_NO_TIME);
    }
    if (status == EDGEVQ_OK) {
        status = edgevq_flush(state.context);
    }
    edgevq_close(state.context);
    free(state.mbs);
    free(state.luma);
    return status != EDGEVQ_OK;
}
