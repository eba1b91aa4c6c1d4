/* Writes what the parser reads of each macroblock of an Annex B file, for comparison with
 * libavcodec. The output is 32-bit words: for each frame FRAME_WORDS, then MB_WORDS a macroblock.
 */
#include <stdio.h>
#include <stdlib.h>

#include "../support/heap.h"
#include "context/context.h"

enum {
    FRAME_WORDS = 12,
    MB_WORDS = 3 + 8 + 32
};

typedef struct dump {
    edgevq_context *context;
    int32_t *mbs;
    uint64_t inexact_slices;
} dump;

static void observe(void *opaque, const evq_mb_detail *detail) {
    dump *state = opaque;
    int32_t *words = state->mbs + (size_t)detail->index * MB_WORDS;
    words[0] = detail->mb->kind;
    words[1] = (int32_t)detail->mb->qp;
    words[2] = detail->mb->flags;
    for (int i = 0; i < 8; i++) {
        words[3 + i] = (int32_t)detail->ref[i / 4][i % 4];
    }
    evq_copy(words + 11, detail->mv, sizeof detail->mv);
}

static void write_frame(void *opaque, const edgevq_frame *frame) {
    dump *state = opaque;
    const evq_picture *picture = state->context->scoring.shown->picture;
    uint64_t inexact = state->context->parser.inexact_slices;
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
                                  picture->lost};
    state->inexact_slices = inexact;
    if (fwrite(words, sizeof words, 1, stdout) != 1 ||
        (picture->mbs &&
         !fwrite(state->mbs, MB_WORDS * sizeof(int32_t), frame->macroblocks, stdout))) {
        abort();
    }
}

int main(void) {
    static uint8_t buffer[1 << 16];
    dump state = {.mbs = calloc(EVQ_MAX_MACROBLOCKS, MB_WORDS * sizeof(int32_t))};
    edgevq_settings settings;
    edgevq_default_settings(&settings);
    settings.allocator = heap_allocator();
    settings.on_frame = write_frame;
    settings.opaque = &state;
    edgevq_status status = edgevq_open(&state.context, &settings);
    if (status == EDGEVQ_OK) {
        state.context->parser.slice.observer = observe;
        state.context->parser.slice.observer_opaque = &state;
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
    return status != EDGEVQ_OK;
}
