#include "splitter.h"

#include <stdlib.h>
#include <string.h>

#include "context/context.h"

/* More than any picture of level 6.2 needs. What passes it is dropped. */
#define MAX_UNIT_BYTES ((size_t)128 << 20)

static void begin_unit(void *opaque, int64_t time) {
    evq_splitter *splitter = opaque;
    splitter->bytes.count -= splitter->pending.size;
    splitter->pending = (evq_split_unit){.time = time};
}

static void append_to_unit(void *opaque, const uint8_t *data, size_t size) {
    evq_splitter *splitter = opaque;
    if (size > MAX_UNIT_BYTES - splitter->pending.size)
        return;
    void *place = evq_list_extend(&splitter->bytes, size, 1);
    if (!place) {
        splitter->out_of_memory = 1;
        return;
    }
    memcpy(place, data, size);
    splitter->pending.size += size;
}

static void add_unit(evq_splitter *splitter, evq_split_unit unit) {
    evq_split_unit *place = evq_list_extend(&splitter->units, 1, sizeof *place);
    if (place)
        *place = unit;
    else
        splitter->out_of_memory = 1;
}

static void end_unit(void *opaque, bool cut) {
    evq_splitter *splitter = opaque;
    splitter->pending.cut = cut;
    add_unit(splitter, splitter->pending);
    splitter->pending.size = 0;
}

static void note_packets(void *opaque, uint32_t received, uint32_t lost) {
    evq_splitter *splitter = opaque;
    evq_split_unit *units = splitter->units.items;
    evq_split_unit *last = splitter->units.count ? &units[splitter->units.count - 1] : NULL;
    if (last && last->packets_received) {
        last->packets_received += received;
        last->packets_lost += lost;
    } else {
        add_unit(splitter, (evq_split_unit){.packets_received = received, .packets_lost = lost});
    }
}

static void note_discontinuity(void *opaque) {
    add_unit(opaque, (evq_split_unit){.discontinuity = 1});
}

static void note_failure(void *opaque, edgevq_status status, const char *message) {
    add_unit(opaque, (evq_split_unit){.failure = status, .message = message});
}

static void forget_finished_units(evq_splitter *splitter) {
    const size_t kept = splitter->pending.size;
    char *bytes = splitter->bytes.items;
    if (kept && kept < splitter->bytes.count)
        memmove(bytes, bytes + splitter->bytes.count - kept, kept);
    splitter->bytes.count = kept;
    splitter->units.count = 0;
}

edgevq_status evq_splitter_open(evq_splitter *splitter, const edgevq_settings *settings) {
    const evq_sink sink = {.opaque = splitter,
                           .begin = begin_unit,
                           .append = append_to_unit,
                           .end = end_unit,
                           .packets = note_packets,
                           .discontinuity = note_discontinuity,
                           .fail = note_failure};
    splitter->memory = calloc(1, evq_transport_size(settings));
    if (!splitter->memory)
        return EDGEVQ_ERROR_MEMORY;
    splitter->transport = evq_transport_init(splitter->memory, settings, &sink);
    return EDGEVQ_OK;
}

void evq_splitter_config(evq_splitter *splitter, const void *data, size_t size) {
    forget_finished_units(splitter);
    evq_transport_config(splitter->transport, data, size);
}

void evq_splitter_send(evq_splitter *splitter, const void *data, size_t size, int64_t time) {
    forget_finished_units(splitter);
    evq_transport_send(splitter->transport, data, size, time);
}

void evq_splitter_flush(evq_splitter *splitter) {
    forget_finished_units(splitter);
    evq_transport_flush(splitter->transport);
}

void evq_splitter_close(evq_splitter *splitter) {
    free(splitter->memory);
    free(splitter->units.items);
    free(splitter->bytes.items);
    *splitter = (evq_splitter){0};
}

edgevq_status evq_relay(edgevq_context *context, const evq_split_unit *unit, const char *bytes) {
    const evq_sink *sink = &context->sink;
    context->status = EDGEVQ_OK;
    sink->packets(sink->opaque, unit->packets_received, unit->packets_lost);
    if (unit->size) {
        sink->begin(sink->opaque, unit->time);
        sink->append(sink->opaque, (const uint8_t *)bytes, unit->size);
        sink->end(sink->opaque, unit->cut);
    } else if (unit->discontinuity) {
        sink->discontinuity(sink->opaque);
    } else if (unit->failure) {
        sink->fail(sink->opaque, unit->failure, unit->message);
    }
    return context->status;
}

int64_t evq_frames_begun(const edgevq_context *context) {
    return context->parser.frames_begun;
}

edgevq_status evq_send_numbered_side_data(edgevq_context *context, const edgevq_side_data *data,
                                          int64_t number) {
    return evq_send_side_data(context, data, number);
}
