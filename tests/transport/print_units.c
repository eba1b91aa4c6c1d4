/* Runs a transport over the calls on standard input, and prints what reaches its sink.
 * usage: print_units FORMAT PROGRAM REORDER_PACKETS PLAIN REORDER_MILLISECONDS
 * A call is a letter (send, config or flush), a 64-bit time, a 32-bit size and the bytes. */
#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "transport/transport.h"

static bool unit_is_open;

static void begin(void *opaque, int64_t time, uint32_t label) {
    assert(!unit_is_open && label == 0);
    unit_is_open = true;
    fprintf(opaque, "begin %" PRId64 "\n", time);
}

static void append(void *opaque, const uint8_t *data, size_t size) {
    assert(unit_is_open && size > 0);
    fprintf(opaque, "append %zu\n", size);
    fwrite(data, 1, size, opaque);
}

static void end(void *opaque, bool cut) {
    assert(unit_is_open);
    unit_is_open = false;
    fprintf(opaque, "end %d\n", cut);
}

static void packets(void *opaque, const evq_packets *counts) {
    fprintf(opaque, "packets %" PRIu32 " %" PRIu32 " %" PRIu32 " %" PRIu32 "\n", counts->received,
            counts->lost, counts->repaired, counts->most_frames_lost);
}

static void codec(void *opaque, edgevq_codec named) {
    assert(!unit_is_open);
    fprintf(opaque, "codec %d\n", named);
}

static void warn(void *opaque, uint32_t warnings) {
    fprintf(opaque, "warn %" PRIu32 "\n", warnings);
}

static void discontinuity(void *opaque) {
    assert(!unit_is_open);
    fprintf(opaque, "discontinuity\n");
}

static void fail(void *opaque, edgevq_status status, const char *message) {
    fprintf(opaque, "fail %d %s\n", status, message);
}

static bool read_exactly(void *target, size_t size) {
    return fread(target, 1, size, stdin) == size;
}

int main(int argc, char **argv) {
    assert(argc == 6);
    const edgevq_settings settings = {
        .format = (edgevq_format)strtol(argv[1], NULL, 10),
        .program = (uint32_t)strtol(argv[2], NULL, 10),
        .reorder_packets = (uint32_t)strtol(argv[3], NULL, 10),
        .plain = (uint8_t)strtol(argv[4], NULL, 10),
        .reorder_milliseconds = (uint16_t)strtol(argv[5], NULL, 10),
    };
    const uint32_t codecs = 1 << EDGEVQ_CODEC_H264 | 1 << EDGEVQ_CODEC_HEVC;
    const evq_sink sink = {stdout,  codecs,        NULL,  begin, append, end,
                           packets, discontinuity, codec, warn,  fail};
    printf("memory %zu\n", evq_transport_size(&settings));
    void *memory = calloc(1, evq_transport_size(&settings));
    evq_transport *transport = evq_transport_init(memory, &settings, &sink);
    char call = 0;
    int64_t time = 0;
    uint32_t size = 0;
    while (read_exactly(&call, 1) && read_exactly(&time, 8) && read_exactly(&size, 4)) {
        uint8_t *data = malloc(size); /* exact, so that a sanitizer sees any read past it */
        const bool whole = read_exactly(data, size);
        assert(whole);
        if (call == 's') {
            evq_transport_send(transport, data, size, time);
        } else if (call == 'c') {
            evq_transport_config(transport, data, size);
        } else {
            evq_transport_flush(transport);
        }
        free(data);
    }
    evq_transport_flush(transport);
    assert(!unit_is_open);
    free(memory);
    return 0;
}
