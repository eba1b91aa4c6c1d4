/* The public calls on a context, and the wiring between its stages. */
#include "context/context.h"

static const char out_of_memory[] =
    "not enough memory for this stream (edgevq_memory_needed tells how much it takes)";

/* Ends the call in progress with this error. `message` must outlive the call. */
static void fail(void *opaque, edgevq_status status, const char *message) {
    edgevq_context *context = opaque;
    if (context->status == EDGEVQ_OK) {
        context->status = context->failure = status;
        context->message = message;
    }
}

/* ---- From the transport to the parser ---- */

static void on_nal_begin(void *opaque, int64_t time) {
    edgevq_context *context = opaque;
    evq_nal_begin(&context->nal, time);
}

static void on_nal_bytes(void *opaque, const uint8_t *data, size_t size) {
    edgevq_context *context = opaque;
    if (!evq_nal_append(&context->nal, data, size)) {
        fail(context, EDGEVQ_ERROR_LIMIT, "a NAL unit is larger than the limit of 64 MiB");
    }
}

static void on_nal_end(void *opaque, bool cut) {
    edgevq_context *context = opaque;
    evq_nal nal = context->nal.nal;
    nal.cut = cut;
    if (nal.kept && context->status == EDGEVQ_OK) {
        evq_parser_read(&context->parser, &nal);
    }
}

static void on_packets(void *opaque, uint32_t received, uint32_t lost) {
    edgevq_context *context = opaque;
    context->parser.packets_received += received;
    context->parser.packets_lost += lost;
}

static void on_discontinuity(void *opaque) {
    edgevq_context *context = opaque;
    evq_parser_restart(&context->parser);
}

/* ---- From the parser to the statistics ---- */

static void end_layout(edgevq_context *context) {
    /* Frames that are still held belong to the old maps. */
    evq_pending_drain(&context->pending);
    evq_timeline_flush(&context->scoring.timeline);
    evq_release_stream(context);
}

static bool reserve_slices(edgevq_context *context, const evq_sps *sps) {
    if (!evq_parser_layout(sps, context->settings.probe).parses) {
        return true;
    }
    size_t bytes = evq_nal_bytes_needed(sps);
    /* A larger picture is coming. If the old maps stayed until it does, they would split an arena.
     */
    if (bytes > context->nal.large_bytes && context->stream_memory) {
        evq_parser_drop_layout(&context->parser);
        end_layout(context);
    }
    if (!evq_nal_reserve(&context->nal, bytes)) {
        fail(context, EDGEVQ_ERROR_MEMORY, out_of_memory);
        return false;
    }
    return true;
}

static bool on_sequence(void *opaque, const evq_sps *sps) {
    edgevq_context *context = opaque;
    /* A set that is too large is refused if a picture ever uses it. */
    return (uint64_t)sps->mb_width * sps->mb_height > context->settings.max_macroblocks ||
           reserve_slices(context, sps);
}

static bool on_layout(void *opaque, const evq_layout *layout) {
    edgevq_context *context = opaque;
    end_layout(context);
    if (!evq_allocate_stream(context, layout)) {
        fail(context, EDGEVQ_ERROR_MEMORY, out_of_memory);
        return false;
    }
    return true;
}

static void take_warnings(edgevq_context *context) {
    evq_scoring_warn(&context->scoring, context->parser.warnings);
    evq_scoring_warn(&context->scoring, context->pending.missed ? EDGEVQ_WARNING_NO_BLOCKS : 0);
    context->parser.warnings = 0;
    context->pending.missed = false;
}

static void on_whole_picture(void *opaque, const evq_picture *picture) {
    edgevq_context *context = opaque;
    take_warnings(context);
    evq_scoring_add(&context->scoring, picture);
}

static void on_picture(void *opaque, const evq_picture *picture) {
    edgevq_context *context = opaque;
    if (context->settings.probe == EDGEVQ_PROBE_DECODER) {
        evq_pending_add(&context->pending, picture);
    } else {
        on_whole_picture(context, picture);
    }
}

/* ---- The public calls ---- */

edgevq_status edgevq_open(edgevq_context **context, const edgevq_settings *settings) {
    if (!context) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    *context = NULL;
    if (!settings || !settings->allocator.allocate || !settings->allocator.release ||
        !evq_settings_valid(settings)) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    size_t bytes = evq_context_bytes(settings);
    evq_carver carver = {settings->allocator.allocate(settings->allocator.opaque, bytes), 0};
    if (!carver.base) {
        return EDGEVQ_ERROR_MEMORY;
    }
    evq_fill(carver.base, 0, bytes);
    edgevq_context *made = evq_carve(&carver, sizeof *made);
    made->settings = *settings;
    made->nal.allocator = &made->settings.allocator;
    evq_nal_begin(&made->nal, EDGEVQ_NO_TIME);
    made->sink = (evq_sink){made,       on_nal_begin,     on_nal_bytes, on_nal_end,
                            on_packets, on_discontinuity, fail};
    made->transport =
        evq_transport_init(evq_carve(&carver, evq_transport_size(settings)), settings, &made->sink);
    const evq_parser_host host = {made, on_sequence, on_layout, on_picture, fail};
    evq_parser_init(&made->parser, settings, &host);
    made->pending = (evq_pending){.deliver = on_whole_picture, .opaque = made};
    evq_scoring_init(&made->scoring, &made->settings);
    edgevq_status status = edgevq_set_model(made, NULL, 0);
    if (status != EDGEVQ_OK) {
        edgevq_close(made);
        return status;
    }
    *context = made;
    return EDGEVQ_OK;
}

void edgevq_close(edgevq_context *context) {
    if (!context) {
        return;
    }
    edgevq_allocator allocator = context->settings.allocator;
    evq_release_stream(context);
    evq_nal_release(&context->nal);
    allocator.release(allocator.opaque, context);
}

edgevq_status edgevq_set_model(edgevq_context *context, const void *table, size_t size) {
    if (!context) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    edgevq_status status = evq_scoring_set_model(&context->scoring, table, size, &context->message);
    context->failure = EDGEVQ_OK; /* its message is gone */
    evq_slice *slice = &context->parser.slice;
    slice->observer = context->scoring.papers ? evq_scoring_observe : NULL;
    slice->observer_opaque = &context->scoring;
    return status;
}

edgevq_status edgevq_send_config(edgevq_context *context, const void *data, size_t size) {
    if (!context || (!data && size)) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    context->status = EDGEVQ_OK;
    if (size) {
        evq_transport_config(context->transport, data, size);
    }
    return context->status;
}

edgevq_status edgevq_send(edgevq_context *context, const void *data, size_t size, int64_t time) {
    if (!context || (!data && size)) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    context->status = EDGEVQ_OK;
    if (size) {
        evq_transport_send(context->transport, data, size, time);
    }
    return context->status;
}

edgevq_status evq_send_side_data(edgevq_context *context, const edgevq_side_data *data,
                                 int64_t serial) {
    if (!context || !data) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    if (context->settings.probe != EDGEVQ_PROBE_DECODER) {
        context->message = "side data is for the decoder probe";
        return EDGEVQ_ERROR_ARGUMENT;
    }
    const evq_parser *parser = &context->parser;
    evq_pending_match(&context->pending, data, serial,
                      parser->frame_open ? &parser->picture : NULL);
    return EDGEVQ_OK;
}

edgevq_status edgevq_send_side_data(edgevq_context *context, const edgevq_side_data *data) {
    return evq_send_side_data(context, data, EVQ_ANY_FRAME);
}

edgevq_status edgevq_flush(edgevq_context *context) {
    if (!context) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    context->status = EDGEVQ_OK;
    evq_transport_flush(context->transport);
    evq_parser_restart(&context->parser);
    evq_pending_drain(&context->pending);
    take_warnings(context);
    evq_scoring_flush(&context->scoring);
    return context->status;
}

static const char *why_no_video(const edgevq_context *context) {
    uint32_t warnings = context->scoring.summary.totals.warnings | context->parser.warnings;
    if (warnings & EDGEVQ_WARNING_JOINED) {
        return warnings & EDGEVQ_WARNING_CORRUPT
                   ? "no H.264 frame could be read: the parameter sets (SPS and PPS) are corrupt "
                     "or never arrive"
                   : "no H.264 frame could be read: the parameter sets (SPS and PPS) never arrive";
    }
    if (warnings & EDGEVQ_WARNING_CORRUPT) {
        return "no H.264 frame could be read: the data is corrupt, encrypted or another codec";
    }
    return edgevq_status_text(EDGEVQ_ERROR_NO_VIDEO);
}

edgevq_status edgevq_get_summary(edgevq_context *context, edgevq_window *summary) {
    if (!context || !summary) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    if (context->scoring.summary.totals.frames) {
        evq_scoring_summary(&context->scoring, summary);
    } else {
        *summary = (edgevq_window){0};
    }
    /* Packets that no frame has claimed yet. */
    summary->packets_received += context->parser.packets_received;
    summary->packets_lost += context->parser.packets_lost;
    if (summary->frames) {
        return EDGEVQ_OK;
    }
    if (context->failure != EDGEVQ_OK) {
        return context->failure;
    }
    context->message = why_no_video(context);
    return EDGEVQ_ERROR_NO_VIDEO;
}

const char *edgevq_message(const edgevq_context *context) {
    return context && context->message ? context->message : edgevq_status_text(EDGEVQ_OK);
}
