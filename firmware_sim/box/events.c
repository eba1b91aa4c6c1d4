#include "events.h"

#include <inttypes.h>
#include <math.h>

#include "output.h"

/* Bytes outside ASCII are escaped one by one, so that the line is JSON whatever they encode. */
static void print_text(const char *text) {
    output_print("\"");
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        if (*at < ' ' || *at > '~' || *at == '"' || *at == '\\')
            output_print("\\u%04x", *at);
        else
            output_print("%c", *at);
    }
    output_print("\"");
}

static void print_number(double number) {
    if (isfinite(number))
        output_print("%.9g", number);
    else
        output_print("null");
}

static void print_key(const char *separator, const char *key) {
    output_print("%s", separator);
    print_text(key);
    output_print(": ");
}

void event_begin(const char *name) {
    print_key("{", "event");
    print_text(name);
}

void event_text(const char *key, const char *text) {
    print_key(", ", key);
    print_text(text);
}

void event_json(const char *key, const char *json) {
    print_key(", ", key);
    output_print("%s", json);
}

void event_count(const char *key, uint64_t count) {
    print_key(", ", key);
    output_print("%" PRIu64, count);
}

void event_number(const char *key, double number) {
    print_key(", ", key);
    print_number(number);
}

void event_span(const edgevq_context *context, const edgevq_window *span) {
    static char json[16384]; /* several times what all the warnings take */
    size_t length = edgevq_write_json(context, span, json, sizeof json);
    if (length > 2 && length < sizeof json)
        output_print(", %.*s", (int)length - 2, json + 1); /* its keys, without its braces */
    event_count("bytes", span->bytes);
}

void event_end(void) {
    output_print("}");
    output_end_line();
}

void event_message(const char *name, const char *message) {
    event_begin(name);
    event_text("message", message);
    event_end();
}
