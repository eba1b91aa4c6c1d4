/* A program of release 0.1.0: it sees only that release's header. Scores an Annex B file. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "releases/1/include/edgevq.h"

/* Each struct that the caller allocates is followed by bytes that the library must leave alone. */
#define GUARD "not the library's to write"
static struct {
    edgevq_settings settings;
    char after_settings[64];
    edgevq_window summary;
    char after_summary[64];
    edgevq_model model;
    char after_model[64];
} own = {.after_settings = GUARD, .after_summary = GUARD, .after_model = GUARD};

static unsigned long frame_bytes, windows;

static void *allocate(void *opaque, size_t size) {
    (void)opaque;
    return malloc(size);
}

static void release(void *opaque, void *memory) {
    (void)opaque;
    free(memory);
}

static void on_frame(void *opaque, const edgevq_frame *frame) {
    (void)opaque;
    frame_bytes += frame->bytes;
}

static void on_window(void *opaque, const edgevq_window *window) {
    (void)opaque;
    windows += window->frames > 0;
}

static void require(int condition, const char *what) {
    if (!condition) {
        fprintf(stderr, "failed: %s\n", what);
        exit(1);
    }
}

/* Runs the default model on the summary's features, as a caller with its own table would. */
static float predict_vmaf(void) {
    size_t size;
    const void *table = edgevq_default_model(EDGEVQ_PROBE_PARSER, &size);
    require(edgevq_model_open(&own.model, table, size, NULL) == EDGEVQ_OK, "opening the model");
    float inputs[256];
    for (size_t i = 0; i < edgevq_model_input_count(&own.model) && i < 256; i++) {
        int index = edgevq_feature_find(edgevq_model_input_name(&own.model, i));
        require(index >= 0, "finding a feature");
        inputs[i] = own.summary.features[index];
    }
    edgevq_score scores[EDGEVQ_MAX_SCORES];
    require(edgevq_model_predict(&own.model, inputs, scores) >= 4, "predicting");
    return scores[0].value;
}

int main(void) {
    edgevq_default_settings(&own.settings);
    own.settings.allocator = (edgevq_allocator){allocate, release, NULL};
    own.settings.on_frame = on_frame;
    own.settings.on_window = on_window;
    own.settings.window_seconds = 0.4f;
    edgevq_context *context;
    require(edgevq_open(&context, &own.settings) == EDGEVQ_OK, "opening");
    char data[1000];
    for (size_t size; (size = fread(data, 1, sizeof data, stdin)) > 0;) {
        require(edgevq_send(context, data, size, EDGEVQ_NO_TIME) == EDGEVQ_OK, "sending");
    }
    require(edgevq_flush(context) == EDGEVQ_OK, "flushing");
    require(edgevq_get_summary(context, &own.summary) == EDGEVQ_OK, "the summary");
    printf("frames %lu\nwindows %lu\n", (unsigned long)own.summary.frames, windows);
    printf("bytes %lu\nwidth %u\n", frame_bytes, (unsigned)own.summary.width);
    for (uint32_t i = 0; i < own.summary.score_count; i++) {
        printf("%s %f\n", own.summary.scores[i].name, own.summary.scores[i].value);
    }
    printf("predicted %f\n", predict_vmaf());
    edgevq_close(context);
    require(!strcmp(own.after_settings, GUARD) && !strcmp(own.after_summary, GUARD) &&
                !strcmp(own.after_model, GUARD),
            "keeping within the released structs");
    return 0;
}
