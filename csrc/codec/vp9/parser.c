/* Cuts a packet into its frames (Annex B), and tells which of them is displayed. */
#include "codec/vp9/parser.h"

#include "framing/vp9/packet.h"

/* Returns the count of frames. The last ends at the index, if there is one. */
static size_t find_frames(const evq_unit *unit, vp9_frame frames[VP9_MOST_FRAMES]) {
    const uint8_t *data = unit->data;
    uint8_t marker = unit->kept == unit->size ? data[unit->size - 1] : 0;
    size_t count = (marker & 7U) + 1, width = (marker >> 3 & 3U) + 1,
           index_bytes = 2 + count * width;
    if ((marker & 0xE0) != VP9_INDEX_MARKER || unit->size <= index_bytes ||
        data[unit->size - index_bytes] != marker) {
        frames[0] = (vp9_frame){.data = data, .kept = unit->kept, .size = unit->size};
        return 1;
    }
    size_t left = unit->size - index_bytes, found = 0;
    for (const uint8_t *entry = data + left + 1; count-- && left; entry += width) {
        size_t size = 0;
        for (size_t i = width; i-- > 0;) {
            size = size << 8 | entry[i];
        }
        size = size < left ? size : left;
        frames[found] = (vp9_frame){.data = data, .kept = size, .size = size};
        found += size > 0;
        data += size;
        left -= size;
    }
    return found;
}

/* Profile 3 has one more bit before the flags. */
static bool is_shown(const vp9_frame *frame) {
    uint32_t first = frame->data[0];
    uint32_t flags = (first & 0x30) == 0x30 ? first << 1 : first;
    return (first & 0xC0) == 0x80 && (flags & 0x0A); /* show_existing_frame or show_frame */
}

static void show_existing(vp9_parser *parser, const evq_unit *unit, const vp9_frame *frame) {
    vp9_stream *stream = &parser->stream;
    uint8_t name = parser->tile.header.existing;
    const evq_showing showing = {.slot = stream->names.slots[name],
                                 .time = unit->time,
                                 .order = stream->order,
                                 .bytes = (uint32_t)frame->size,
                                 .key = frame->after_key};
    stream->order = (stream->order + 1) & VP9_ORDER_MASK;
    int32_t *order = &stream->slot_order[showing.slot];
    *order = evq_min(*order, showing.order); /* it was only guessed, if it was hidden */
    evq_note_size(parser->host, stream->formats[name].width, stream->formats[name].height);
    parser->host->shown(parser->host->opaque, &showing);
}

/* Returns whether it was a key frame. */
static bool read_frame(vp9_parser *parser, const evq_unit *unit, const vp9_frame *frame) {
    vp9_stream *stream = &parser->stream;
    vp9_header *header = &parser->tile.header;
    evq_vp9_end_picture(parser, false);
    vp9_header_result result = evq_vp9_read_header(header, frame->data, frame->kept,
                                                   &stream->segmentation, stream->formats);
    if (result != VP9_HEADER_READ) {
        evq_pass_over_slice(parser->host, result == VP9_HEADER_NO_REFERENCE && !stream->has_key);
        stream->lost_reference = stream->running;
        return false;
    }
    if (!header->shows_existing) {
        evq_vp9_read_frame(parser, unit, frame);
    } else if (!frame->lower_layer) {
        show_existing(parser, unit, frame);
    }
    return header->key;
}

static size_t read_packet(void *state, const evq_unit *unit) {
    vp9_parser *parser = state;
    vp9_frame frames[VP9_MOST_FRAMES];
    size_t count = find_frames(unit, frames), displayed = 0;
    for (size_t i = 0; i < count; i++) {
        displayed = is_shown(&frames[i]) ? i : displayed;
    }
    bool lost =
        unit->label & VP9_LABEL_KNOWS ? unit->label & VP9_LABEL_LACKS_REFERENCE : unit->after_loss;
    bool after_key = false;
    for (size_t i = 0; i < count; i++) {
        vp9_frame *frame = &frames[i];
        frame->cut = unit->cut && i + 1 == count;
        frame->lower_layer = i < displayed && is_shown(frame);
        frame->after_key = after_key;
        /* Each spatial layer has references of its own. */
        parser->stream.lost_reference |=
            lost && !after_key && (i == 0 || frames[i - 1].lower_layer);
        /* Some encoders fill a superframe with a byte that stands for no frame. */
        if (count == 1 || frame->size > 1 || is_shown(frame)) {
            after_key |= read_frame(parser, unit, frame);
        }
    }
    return 0;
}

static evq_unit_kind classify(uint8_t header) {
    return (header & 0xC0) == 0x80 ? EVQ_UNIT_SLICE : EVQ_UNIT_OTHER;
}

static void restart(void *state) {
    vp9_parser *parser = state;
    evq_vp9_end_picture(parser, true);
    parser->stream = (vp9_stream){0};
    evq_forget_names(&parser->stream.names);
    evq_vp9_forget_inheritance(&parser->inheritance);
    evq_luma_restart(&parser->memory.luma);
}

static void configure(void *state, evq_codec_host *host) {
    vp9_parser *parser = state;
    parser->host = host;
    restart(parser);
    if (host->settings->probe != EDGEVQ_PROBE_HEADERS) {
        evq_vp9_build_scans(&parser->tile.scans);
    } else {
        /* The host gathers large packets only once the stream has its memory, and the first may
         * hold several layers. Without blocks, that memory does not depend on the size. */
        evq_vp9_make_room(&parser->memory, host, &(vp9_format){.width = 1, .height = 1}, true);
    }
}

static void release(void *state) {
    vp9_parser *parser = state;
    evq_vp9_end_picture(parser, false);
    parser->memory = (vp9_memory){0};
}

const evq_codec evq_vp9_codec = {.traits = {.id = EDGEVQ_CODEC_VP9,
                                            .loss_handling = EVQ_LOSS_IGNORED,
                                            .hides_frames = true,
                                            .has_qindex = true},
                                 .gathering = EVQ_WHOLE_ALWAYS,
                                 .state_bytes = sizeof(vp9_parser),
                                 .classify = classify,
                                 .measure = evq_vp9_measure,
                                 .configure = configure,
                                 .read = read_packet,
                                 .restart = restart,
                                 .release = release};
