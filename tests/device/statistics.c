/* Prints all that the core says about Annex B files, in a form that platforms can be compared by.
 * usage: statistics PROBE plain|vector FILE... */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../support/heap.h"

static void print_float(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    printf(" %" PRIx32, isnan(value) ? UINT32_MAX : bits); /* a NaN's sign differs by platform */
}

static void print_frame(void *opaque, const edgevq_frame *f) {
    (void)opaque;
    printf("frame %" PRId64 " %" PRId64 " %d %u %u %u %u %u %u %c %d %d %d %d %d", f->index,
           f->time, f->order, f->width, f->height, f->bytes, f->slices, f->macroblocks,
           f->macroblocks_lost, f->type, f->key, f->reference, f->interlaced, f->lost, f->damaged);
    /* The rest are floats: integer counts divided by a number of macroblocks. */
    for (size_t at = offsetof(edgevq_frame, damage); at <= offsetof(edgevq_frame, level_mean);
         at += sizeof(float)) {
        float value;
        memcpy(&value, (const char *)f + at, sizeof value);
        print_float(value);
    }
    putchar('\n');
}

static void print_span(void *opaque, const edgevq_window *span) {
    (void)opaque;
    printf("span %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 " %u\nfeatures", span->frames,
           span->frames_lost, span->frames_damaged, span->bytes, span->warnings);
    for (size_t i = 0; i < edgevq_feature_count(); i++)
        print_float(span->features[i]);
    putchar('\n');
    for (uint32_t i = 0; i < span->score_count; i++)
        printf("score %s %.9g %.9g %.9g\n", span->scores[i].name, span->scores[i].value,
               span->scores[i].low, span->scores[i].high);
}

static void print_file(const edgevq_settings *settings, const char *path) {
    static uint8_t chunk[1 << 16];
    edgevq_context *context;
    FILE *file = fopen(path, "rb");
    if (!file || edgevq_open(&context, settings) != EDGEVQ_OK)
        exit(1);
    printf("file %s\n", path);
    for (size_t size; (size = fread(chunk, 1, sizeof chunk, file)) > 0;)
        printf("status %d\n", edgevq_send(context, chunk, size, EDGEVQ_NO_TIME));
    printf("status %d\n", edgevq_flush(context));
    edgevq_window summary;
    if (edgevq_get_summary(context, &summary) == EDGEVQ_OK)
        print_span(NULL, &summary);
    edgevq_close(context);
    (void)fclose(file);
}

int main(int count, char **arguments) {
    edgevq_settings settings;
    edgevq_default_settings(&settings);
    settings.allocator = heap_allocator();
    settings.probe = (edgevq_probe)atoi(arguments[1]);
    settings.plain = !strcmp(arguments[2], "plain");
    settings.all_features = 1;
    settings.on_frame = print_frame;
    settings.on_window = print_span;
    for (int i = 3; i < count; i++)
        print_file(&settings, arguments[i]);
    return 0;
}
