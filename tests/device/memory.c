/* Scores standard input, an Annex B stream, and prints how the core used its allocator.
 *   memory arena PROBE WIDTH HEIGHT REFERENCES DEPTH CHROMA SHORTFALL [CODEC]
 *       in an arena that is SHORTFALL bytes smaller than edgevq_memory_needed
 *   memory refuse PROBE N
 *       on a heap that refuses its Nth allocation */
#include <stdio.h>
#include <string.h>

#include "../../firmware_sim/box/arena.h"
#include "../support/heap.h"

typedef struct ledger {
    edgevq_allocator source;
    int requests, to_refuse, held;
    int frames, damaged, requests_at_first_frame;
} ledger;

static void *allocate(void *opaque, size_t size) {
    ledger *self = opaque;
    if (++self->requests == self->to_refuse)
        return NULL;
    void *memory = self->source.allocate(self->source.opaque, size);
    self->held += memory != NULL;
    return memory;
}

static void release(void *opaque, void *memory) {
    ledger *self = opaque;
    self->held--;
    self->source.release(self->source.opaque, memory);
}

static void count_frame(void *opaque, const edgevq_frame *frame) {
    ledger *self = opaque;
    self->damaged += frame->damaged || frame->macroblocks_lost;
    if (!frame->lost && !self->frames++)
        self->requests_at_first_frame = self->requests;
}

/* Goes on after an error, as edgevq.h allows, and returns the first. */
static edgevq_status score(const edgevq_settings *settings) {
    edgevq_context *context;
    edgevq_status first = edgevq_open(&context, settings);
    if (first != EDGEVQ_OK) {
        printf("message %s\n", edgevq_status_text(first));
        return first;
    }
    for (size_t size = 1; size;) {
        uint8_t chunk[500];
        size = fread(chunk, 1, sizeof chunk, stdin);
        edgevq_status status =
            size ? edgevq_send(context, chunk, size, EDGEVQ_NO_TIME) : edgevq_flush(context);
        if (status != EDGEVQ_OK && first == EDGEVQ_OK) {
            first = status;
            printf("message %s\n", edgevq_message(context));
        }
    }
    edgevq_window summary;
    (void)edgevq_get_summary(context, &summary);
    edgevq_close(context);
    return first;
}

int main(int count, char **arguments) {
    uint32_t numbers[8] = {0};
    for (int i = 2; i < count; i++)
        numbers[i - 2] = (uint32_t)atoi(arguments[i]);
    ledger account = {.source = heap_allocator()};
    arena block = {0};
    edgevq_settings settings;
    edgevq_default_settings(&settings);
    settings.allocator = (edgevq_allocator){allocate, release, &account};
    settings.probe = (edgevq_probe)numbers[0];
    settings.on_frame = count_frame;
    settings.opaque = &account;
    settings.all_features = 1;
    settings.codec = (uint8_t)numbers[7];
    if (!strcmp(arguments[1], "arena")) {
        edgevq_stream_size stream = {numbers[1], numbers[2], numbers[3], numbers[4], numbers[5]};
        size_t needed = edgevq_memory_needed(&settings, &stream);
        printf("needed %zu\n", needed);
        block = (arena){.memory = malloc(needed - numbers[6]), .capacity = needed - numbers[6]};
        account.source = arena_allocator(&block);
    } else {
        account.to_refuse = (int)numbers[1];
    }
    edgevq_status status = score(&settings);
    printf("status %d\nframes %d\npeak %zu\nheld %d\nrequests %d\nlate_requests %d\n", status,
           account.frames, block.peak, account.held, account.requests,
           account.requests - account.requests_at_first_frame);
    printf("damaged %d\n", account.damaged);
    free(block.memory);
    return 0;
}
