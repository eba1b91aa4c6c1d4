#include "splitter.h"

#include <stdlib.h>
#include <string.h>

#include "context/reading.h"
#include "transport/rtp_repair.h"

/* More than any picture of level 6.2 needs. What passes it is dropped. */
#define MAX_UNIT_BYTES ((size_t)128 << 20)

static void note_marks(void *opaque, const evq_marks *marks) {
    evq_splitter *splitter = opaque;
    const evq_presentation *shown = &marks->presentation;
    splitter->marks = (evq_split_marks){shown->pixel_aspect, true,
                                        shown->transfer,     shown->turned,
                                        marks->encrypted,    marks->decode_only};
}

static void begin_unit(void *opaque, int64_t time, uint32_t label) {
    evq_splitter *splitter = opaque;
    splitter->bytes.count -= splitter->pending.size;
    splitter->pending = (evq_split_unit){.time = time, .label = label, .marks = splitter->marks};
}

static void append_to_unit(void *opaque, const uint8_t *data, size_t size) {
    evq_splitter *splitter = opaque;
    if (!data || splitter->pending.encrypted_size) {
        splitter->pending.encrypted_size += size;
        return;
    }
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

/* For what bears on where pictures begin. */
static void add_placed(evq_splitter *splitter, evq_split_unit unit) {
    const char *bytes =
        unit.size ? (char *)splitter->bytes.items + splitter->bytes.count - unit.size : NULL;
    evq_finder_expect(&splitter->finder);
    evq_relay(splitter->finder.context, &unit, bytes);
    unit.place = evq_finder_place(&splitter->finder, bytes);
    add_unit(splitter, unit);
}

static void end_unit(void *opaque, bool cut) {
    evq_splitter *splitter = opaque;
    splitter->pending.cut = cut;
    add_placed(splitter, splitter->pending);
    splitter->pending.size = 0;
}

static evq_packets packets_of(const evq_split_unit *unit) {
    return (evq_packets){unit->packets_received, unit->packets_lost, unit->packets_repaired,
                         unit->most_frames_lost, unit->exact};
}

static void note_packets(void *opaque, const evq_packets *packets) {
    evq_splitter *splitter = opaque;
    evq_split_unit *units = splitter->units.items;
    evq_packets sum = {0};
    if (splitter->units.count && units[splitter->units.count - 1].packets_received)
        sum = packets_of(&units[--splitter->units.count]);
    evq_packets_add(&sum, packets);
    add_unit(splitter, (evq_split_unit){.packets_received = sum.received,
                                        .packets_lost = sum.lost,
                                        .packets_repaired = sum.repaired,
                                        .most_frames_lost = sum.most_frames_lost,
                                        .exact = sum.exact});
}

static void note_codec(void *opaque, edgevq_codec codec) {
    add_placed(opaque, (evq_split_unit){.codec = codec});
}

static void note_warnings(void *opaque, uint32_t warnings) {
    add_unit(opaque, (evq_split_unit){.warnings = warnings});
}

static void note_discontinuity(void *opaque) {
    add_placed(opaque, (evq_split_unit){.discontinuity = 1});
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
                           .codecs = evq_codecs_allowed(settings),
                           .mark = note_marks,
                           .begin = begin_unit,
                           .append = append_to_unit,
                           .end = end_unit,
                           .packets = note_packets,
                           .discontinuity = note_discontinuity,
                           .codec = note_codec,
                           .warn = note_warnings,
                           .fail = note_failure};
    splitter->memory = calloc(1, evq_transport_size(settings));
    if (!splitter->memory)
        return EDGEVQ_ERROR_MEMORY;
    edgevq_settings own = *settings;
    own.allocator = evq_heap();
    splitter->transport = evq_transport_init(splitter->memory, &own, &sink);
    return evq_finder_open(&splitter->finder);
}

void evq_splitter_config(evq_splitter *splitter, const void *data, size_t size) {
    forget_finished_units(splitter);
    evq_transport_config(splitter->transport, data, size);
}

void evq_splitter_send(evq_splitter *splitter, const void *data, size_t size, int64_t time) {
    forget_finished_units(splitter);
    evq_transport_send(splitter->transport, data, size, time);
}

void evq_splitter_stop_waiting(evq_splitter *splitter) {
    forget_finished_units(splitter);
    evq_transport_stop_waiting(splitter->transport);
}

size_t evq_splitter_programs(const evq_splitter *splitter, edgevq_program *programs,
                             size_t capacity) {
    return evq_transport_programs(splitter->transport, programs, capacity);
}

void evq_splitter_flush(evq_splitter *splitter) {
    forget_finished_units(splitter);
    evq_transport_flush(splitter->transport);
    edgevq_flush(splitter->finder.context);
}

void evq_splitter_close(evq_splitter *splitter) {
    if (splitter->transport)
        evq_transport_close(splitter->transport);
    edgevq_close(splitter->finder.context);
    free(splitter->memory);
    free(splitter->units.items);
    free(splitter->bytes.items);
    *splitter = (evq_splitter){0};
}

int evq_is_repair(const char *data, size_t size, const char *video, size_t video_size) {
    evq_rtp_packet packet, latest, original;
    if (!evq_rtp_parse((const uint8_t *)data, size, &packet) ||
        !evq_rtp_parse((const uint8_t *)video, video_size, &latest))
        return 0;
    const evq_rtp_position position = {latest.ssrc,     latest.type,      latest.sequence,
                                       latest.sequence, latest.timestamp, latest.timestamp};
    return (packet.type != latest.type && evq_rtp_is_parity(&packet, &position)) ||
           evq_rtp_unwrap_resent(&packet, &position, &original);
}

edgevq_status evq_relay(edgevq_context *context, const evq_split_unit *unit, const char *bytes) {
    const evq_sink *sink = &context->sink;
    context->status = EDGEVQ_OK;
    if (unit->size || unit->encrypted_size) {
        const evq_split_marks *marks = &unit->marks;
        const evq_presentation shown = {marks->pixel_aspect, marks->transfer, marks->turned};
        if (marks->given)
            sink->mark(sink->opaque, &(evq_marks){shown, marks->encrypted, marks->decode_only});
        sink->begin(sink->opaque, unit->time, unit->label);
        if (unit->size)
            sink->append(sink->opaque, (const uint8_t *)bytes, unit->size);
        if (unit->encrypted_size)
            sink->append(sink->opaque, NULL, unit->encrypted_size);
        sink->end(sink->opaque, unit->cut);
    } else if (unit->discontinuity) {
        sink->discontinuity(sink->opaque);
    } else if (unit->packets_received || unit->most_frames_lost) {
        const evq_packets packets = packets_of(unit);
        sink->packets(sink->opaque, &packets);
    } else if (unit->codec) {
        sink->codec(sink->opaque, unit->codec);
    } else if (unit->warnings) {
        sink->warn(sink->opaque, unit->warnings);
    } else if (unit->failure) {
        sink->fail(sink->opaque, unit->failure, unit->message);
    }
    return evq_reading_status(context);
}

int evq_wants_side_data(const edgevq_context *context) {
    const evq_picture *open = context->host.open;
    return context->settings.probe == EDGEVQ_PROBE_DECODER &&
           !(open && (open->over_limit || open->marks.encrypted));
}

int64_t evq_frames_begun(const edgevq_context *context) {
    return context->host.frames_begun;
}

edgevq_status evq_send_numbered_side_data(edgevq_context *context, const edgevq_side_data *data,
                                          const edgevq_luma_plane *luma, int64_t number) {
    return evq_send_side_data(context, data, luma, number);
}
