/* Sends standard input through the core, for a recorder that wraps one of its stages. */
#include <stdio.h>
#include <stdlib.h>

#include "edgevq.h"

static void *allocate(void *opaque, size_t size) {
    (void)opaque;
    return malloc(size);
}

static void release(void *opaque, void *memory) {
    (void)opaque;
    free(memory);
}

/* The arguments are an edgevq_probe and an edgevq_format. */
int main(int count, char **arguments) {
    if (count != 3) {
        return EXIT_FAILURE;
    }
    edgevq_settings settings;
    edgevq_default_settings(&settings);
    settings.allocator = (edgevq_allocator){allocate, release, NULL};
    settings.probe = (edgevq_probe)strtol(arguments[1], NULL, 10);
    settings.format = (edgevq_format)strtol(arguments[2], NULL, 10);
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
