/* Makes the calls on standard input (see transport/print_units.c), and prints the frames and the
 * summary as lines of JSON.
 * usage: print_frames FORMAT PROBE LARGEST_ALLOCATION */
#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "edgevq.h"

static void *allocate(void *largest, size_t size) {
    return size <= *(size_t *)largest ? malloc(size) : NULL;
}

static void release(void *opaque, void *memory) {
    (void)opaque;
    free(memory);
}

static double or_negative(float value) {
    return value == value ? value : -1;
}

static void print_frame(void *opaque, const edgevq_frame *frame) {
    (void)opaque;
    printf("{\"time\": %" PRId64 ", \"bytes\": %u, \"width\": %u, \"lost\": %d, \"damaged\": %d, "
           "\"qindex\": %g, \"intra\": %g}\n",
           frame->time, frame->bytes, frame->width, frame->lost, frame->damaged,
           or_negative(frame->qindex_mean), or_negative(frame->intra));
}

static void print_summary(edgevq_context *context) {
    edgevq_window summary;
    const edgevq_status status = edgevq_get_summary(context, &summary);
    assert(status == EDGEVQ_OK);
    printf("{\"codec\": \"%s\", \"seconds\": %g, \"bytes\": %" PRIu64 ", \"warnings\": %u, "
           "\"vmaf\": %.9g, \"drop\": %g}\n",
           edgevq_get_details(context)->codec, summary.seconds, summary.bytes, summary.warnings,
           summary.scores[0].value, summary.features[edgevq_feature_find("loss_vmaf_drop")]);
}

int main(int argc, char **argv) {
    assert(argc == 4);
    size_t largest = strtoul(argv[3], NULL, 10);
    edgevq_settings settings;
    edgevq_default_settings(&settings);
    settings.allocator = (edgevq_allocator){allocate, release, &largest};
    settings.format = (edgevq_format)strtol(argv[1], NULL, 10);
    settings.probe = (edgevq_probe)strtol(argv[2], NULL, 10);
    settings.on_frame = print_frame;
    settings.frame_rate = 25;
    edgevq_context *context = NULL;
    edgevq_status status = edgevq_open(&context, &settings);
    char call = 0;
    int64_t time = 0;
    uint32_t size = 0;
    while (status == EDGEVQ_OK && fread(&call, 1, 1, stdin) && fread(&time, 8, 1, stdin) &&
           fread(&size, 4, 1, stdin)) {
        uint8_t *data = malloc(size);
        size = (uint32_t)fread(data, 1, size, stdin);
        status = call == 's'   ? edgevq_send(context, data, size, time)
                 : call == 'c' ? edgevq_send_config(context, data, size)
                               : edgevq_flush(context);
        free(data);
    }
    if (status != EDGEVQ_OK || edgevq_flush(context) != EDGEVQ_OK) {
        (void)fprintf(stderr, "%s\n", edgevq_message(context));
    }
    print_summary(context);
    edgevq_close(context);
    return 0;
}
