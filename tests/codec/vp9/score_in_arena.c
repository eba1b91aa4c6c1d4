/* Scores the IVF file on its input in an arena of just edgevq_memory_needed. It prints that size,
 * the frames, and those whose blocks were read; or the error. Arguments: an edgevq_probe, the width
 * and the height. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "../../../firmware_sim/box/arena.h"

static void count_frame(void *opaque, const edgevq_frame *frame) {
    int *counts = opaque;
    counts[0]++;
    counts[1] += !isnan(frame->intra);
}

int main(int count, char **arguments) {
    static uint8_t packet[1 << 24];
    int counts[2] = {0};
    if (count != 4 || fread(packet, 32, 1, stdin) != 1) {
        return 2;
    }
    arena block = {0};
    edgevq_settings settings;
    edgevq_default_settings(&settings);
    settings.allocator = arena_allocator(&block);
    settings.format = EDGEVQ_FORMAT_PACKETS;
    settings.probe = (edgevq_probe)atoi(arguments[1]);
    settings.on_frame = count_frame;
    settings.opaque = counts;
    const edgevq_stream_size stream = {atoi(arguments[2]), atoi(arguments[3]), 3, 8, 1};
    settings.codec = EDGEVQ_CODEC_VP9;
    if (!edgevq_memory_needed(&settings, &stream)) { /* the build lacks it */
        settings.codec = EDGEVQ_CODEC_ANY;
    }
    block.capacity = edgevq_memory_needed(&settings, &stream);
    block.memory = malloc(block.capacity);
    edgevq_context *context = NULL;
    edgevq_status status = edgevq_open(&context, &settings);
    for (int64_t time = 0; status == EDGEVQ_OK && fread(packet, 12, 1, stdin) == 1; time += 3600) {
        size_t size = packet[0] | packet[1] << 8 | (size_t)packet[2] << 16;
        status = edgevq_send(context, packet, fread(packet, 1, size, stdin), time);
    }
    status = status == EDGEVQ_OK ? edgevq_flush(context) : status;
    if (status == EDGEVQ_OK) {
        printf("%zu %d %d\n", block.capacity, counts[0], counts[1]);
    } else {
        puts(edgevq_message(context));
    }
    edgevq_close(context);
    free(block.memory);
    return status != EDGEVQ_OK;
}
