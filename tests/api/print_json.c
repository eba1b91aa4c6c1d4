/* Prints each window and the summary of the transport stream on standard input, as JSON.
 * usage: print_json WINDOW_SECONDS
 * With no argument, each line of input is written as a text and as a number instead. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../support/heap.h"
#include "support/json.h"

static edgevq_context *context;

/* Each buffer is exact, so that a sanitizer sees a write past it. */
static void print_span(void *opaque, const edgevq_window *span) {
    (void)opaque;
    const size_t length = edgevq_write_json(context, span, NULL, 0);
    char *whole = malloc(length + 1), *part = malloc(length);
    const size_t written = edgevq_write_json(context, span, whole, length + 1);
    const size_t wanted = edgevq_write_json(context, span, part, length);
    assert(written == length && wanted == length && strlen(whole) == length);
    assert(strlen(part) == length - 1 && strncmp(part, whole, length - 1) == 0);
    puts(whole);
    free(whole);
    free(part);
}

static void print_values(void) {
    char line[256], text[2048];
    while (fgets(line, sizeof line, stdin)) {
        evq_json json = {.text = text, .capacity = sizeof text};
        evq_json_open(&json, NULL, '[');
        evq_json_text(&json, NULL, line);
        evq_json_number(&json, NULL, strtod(line, NULL));
        evq_json_close(&json, ']');
        evq_json_finish(&json);
        puts(text);
    }
}

int main(int count, char **arguments) {
    if (count < 2) {
        print_values();
        return 0;
    }
    edgevq_settings settings;
    edgevq_default_settings(&settings);
    settings.allocator = heap_allocator();
    settings.format = EDGEVQ_FORMAT_TS;
    settings.window_seconds = strtof(arguments[1], NULL);
    settings.on_window = print_span;
    edgevq_status status = edgevq_open(&context, &settings);
    edgevq_window summary = {0};
    assert(edgevq_write_json(context, &summary, NULL, 0) == 0);
    char data[4096];
    for (size_t size; status == EDGEVQ_OK && (size = fread(data, 1, sizeof data, stdin)) > 0;) {
        status = edgevq_send(context, data, size, EDGEVQ_NO_TIME);
    }
    if (status == EDGEVQ_OK && edgevq_flush(context) == EDGEVQ_OK &&
        edgevq_get_summary(context, &summary) == EDGEVQ_OK) {
        print_span(NULL, &summary);
    }
    edgevq_close(context);
    return 0;
}
