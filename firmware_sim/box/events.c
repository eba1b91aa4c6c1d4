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

static void print_scores(const edgevq_window *span) {
    output_print(", \"scores\": {");
    for (uint32_t i = 0; i < span->score_count; i++) {
        print_key(i ? ", " : "", span->scores[i].name);
        print_number(span->scores[i].value);
    }
    output_print("}, \"intervals\": {");
    for (uint32_t i = 0; i < span->score_count; i++) {
        print_key(i ? ", " : "", span->scores[i].name);
        output_print("[");
        print_number(span->scores[i].low);
        output_print(", ");
        print_number(span->scores[i].high);
        output_print("]");
    }
    output_print("}");
}

static void print_warnings(uint32_t warnings) {
    const char *separator = "";
    output_print(", \"warnings\": [");
    for (uint32_t bit = 1; bit; bit <<= 1) {
        if (warnings & bit) {
            output_print("%s", separator);
            print_text(edgevq_warning_text((edgevq_warning)bit));
            separator = ", ";
        }
    }
    output_print("]");
}

void event_span(const edgevq_window *span) {
    event_number("start", span->start);
    event_number("seconds", span->seconds);
    event_count("width", span->width);
    event_count("height", span->height);
    event_number("fps", span->fps);
    event_count("frames", span->frames);
    event_count("bytes", span->bytes);
    print_scores(span);
    output_print(", \"loss\": {\"packets_lost\": %" PRIu64, span->packets_lost);
    event_count("frames_lost", span->frames_lost);
    event_count("frames_damaged", span->frames_damaged);
    output_print("}");
    print_warnings(span->warnings);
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
