/* Scores one transport stream on two threads at once, and prints what each found. */
#include <pthread.h>
#include <stdio.h>

#include "../support/heap.h"

static uint8_t stream[1 << 20];
static size_t stream_size;

static void ignore_window(void *opaque, const edgevq_window *window) {
    (void)opaque;
    (void)window;
}

static void *score(void *results) {
    for (int probe = 0; probe <= EDGEVQ_PROBE_HEADERS; probe++) {
        edgevq_settings settings;
        edgevq_default_settings(&settings);
        settings.allocator = heap_allocator();
        settings.probe = (edgevq_probe)probe;
        settings.format = EDGEVQ_FORMAT_TS;
        settings.all_features = 1;
        settings.on_window = ignore_window;
        edgevq_context *context;
        if (edgevq_open(&context, &settings) ||
            edgevq_send(context, stream, stream_size, EDGEVQ_NO_TIME) || edgevq_flush(context) ||
            edgevq_get_summary(context, (edgevq_window *)results + probe))
            abort();
        edgevq_close(context);
    }
    return NULL;
}

int main(void) {
    stream_size = fread(stream, 1, sizeof stream, stdin);
    pthread_t threads[2];
    edgevq_window results[2][EDGEVQ_PROBE_HEADERS + 1];
    for (int i = 0; i < 2; i++)
        if (pthread_create(&threads[i], NULL, score, results[i]))
            return 1;
    for (int i = 0; i < 2; i++) {
        pthread_join(threads[i], NULL);
        for (int probe = 0; probe <= EDGEVQ_PROBE_HEADERS; probe++)
            printf("%d %.9g ", (int)results[i][probe].frames, results[i][probe].scores[0].value);
        putchar('\n');
    }
    return 0;
}
