/* Measures what each probe costs on the machine that runs it. */
#define _DEFAULT_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "../box/arena.h"

enum {
    ARENA_BYTES = 128 << 20, /* only what is used is ever touched */
    TS_SYNC_BYTE = 0x47
};

static const char *const probe_names[] = {"parser", "sampled", "headers"};

static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static edgevq_status send_file(edgevq_context *context, FILE *file) {
    static uint8_t chunk[1 << 16];
    edgevq_status status = EDGEVQ_OK;
    size_t size;
    while (status == EDGEVQ_OK && (size = fread(chunk, 1, sizeof chunk, file)) > 0)
        status = edgevq_send(context, chunk, size, EDGEVQ_NO_TIME);
    return status == EDGEVQ_OK ? edgevq_flush(context) : status;
}

/* With a callback the model runs on every window, as it does in a box. */
static void ignore_window(void *opaque, const edgevq_window *window) {
    (void)opaque;
    (void)window;
}

static int measure(FILE *file, edgevq_probe probe, void *block) {
    arena memory = {.memory = block, .capacity = ARENA_BYTES};
    edgevq_settings settings;
    edgevq_default_settings(&settings);
    settings.allocator = arena_allocator(&memory);
    settings.probe = probe;
    settings.on_window = ignore_window;
    settings.format = fgetc(file) == TS_SYNC_BYTE ? EDGEVQ_FORMAT_TS : EDGEVQ_FORMAT_ANNEXB;
    edgevq_context *context;
    if (fseek(file, 0, SEEK_SET) || edgevq_open(&context, &settings) != EDGEVQ_OK) {
        (void)fputs("measure: cannot start; the clip must be a file, not a pipe\n", stderr);
        return 1;
    }
    double start = cpu_seconds();
    edgevq_window all;
    int failed = send_file(context, file) != EDGEVQ_OK || edgevq_get_summary(context, &all) != 0;
    double spent = cpu_seconds() - start;
    if (failed)
        (void)fprintf(stderr, "measure: %s\n", edgevq_message(context));
    else
        printf("%-8s %llu frames of %ux%u at %.2f fps, %.2f Mbit/s: %.3f ms a frame, "
               "%.2f%% of a core, %zu KiB\n",
               probe_names[probe], (unsigned long long)all.frames, all.width, all.height, all.fps,
               (double)all.bytes * 8e-6 / all.seconds, 1e3 * spent / (double)all.frames,
               100 * spent / all.seconds, (memory.peak + 1023) / 1024);
    edgevq_close(context);
    return failed;
}

int main(int count, char **arguments) {
    if (count < 2 || count > 3) {
        (void)fputs("usage: measure CLIP.ts|CLIP.264 [parser|sampled|headers]\n", stderr);
        return 2;
    }
    FILE *file = fopen(arguments[1], "rb");
    if (!file) {
        perror(arguments[1]);
        return 1;
    }
    void *block = malloc(ARENA_BYTES);
    int failed = !block, measured = 0;
    for (int probe = 0; probe <= EDGEVQ_PROBE_HEADERS && !failed; probe++) {
        if (count == 2 || !strcmp(arguments[2], probe_names[probe])) {
            failed = measure(file, (edgevq_probe)probe, block) || fseek(file, 0, SEEK_SET);
            measured++;
        }
    }
    if (!measured)
        (void)fputs(block ? "measure: no such probe\n" : "measure: out of memory\n", stderr);
    free(block);
    (void)fclose(file);
    return failed || !measured;
}
