/* The public calls on a context. */
#include "context/reading.h"

#define LONGEST_DECLARED_LOSS 86400.0 /* seconds */

static void start(edgevq_context *context, const edgevq_settings *settings, evq_stand_in stand_in) {
    evq_fill(context, 0, evq_carve_context(NULL, settings));
    evq_carve_context(context, settings);
    context->settings = *settings;
    context->stand_in = stand_in;
    evq_scoring_init(&context->scoring, &context->settings);
    evq_reading_init(context);
    context->transport = evq_transport_init(context->transport, settings, &context->sink);
}

static void release_memory(edgevq_context *context) {
    evq_release_stream(context);
    evq_transport_close(context->transport);
    evq_unit_shrink(&context->buffer, &context->settings.allocator);
}

edgevq_status edgevq_open(edgevq_context **context, const edgevq_settings *settings) {
    if (!context) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    *context = NULL;
    if (!settings || !settings->allocator.allocate || !settings->allocator.release ||
        !evq_settings_valid(settings)) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    size_t bytes = evq_carve_context(NULL, settings);
    edgevq_context *made = settings->allocator.allocate(settings->allocator.opaque, bytes);
    if (!made) {
        return EDGEVQ_ERROR_MEMORY;
    }
    start(made, settings, (evq_stand_in){0});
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
    release_memory(context);
    allocator.release(allocator.opaque, context);
}

edgevq_status edgevq_new_channel(edgevq_context *context) {
    if (!context) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    (void)edgevq_seek(context); /* the old channel's errors end with it */
    edgevq_settings settings = context->settings;
    settings.probe = context->stand_in.asked;
    const void *table = context->scoring.default_model ? NULL : context->scoring.model.table;
    const size_t size = context->scoring.model_size;
    release_memory(context);
    start(context, &settings, context->stand_in);
    return edgevq_set_model(context, table, size);
}

edgevq_status edgevq_set_model(edgevq_context *context, const void *table, size_t size) {
    if (!context) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    edgevq_status status = evq_scoring_set_model(&context->scoring, table, size, &context->message);
    context->failure = EDGEVQ_OK; /* its message is gone */
    context->host.observer = context->scoring.papers ? evq_scoring_observe : NULL;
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
        context->had_packet = context->settings.format == EDGEVQ_FORMAT_PACKETS;
    }
    return evq_reading_status(context);
}

edgevq_status edgevq_send_encrypted(edgevq_context *context, const void *data, size_t size,
                                    int64_t time, const uint32_t *clear, const uint32_t *encrypted,
                                    size_t count) {
    if (!context || (!data && size) || (count && (!clear || !encrypted))) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    uint64_t total = 0;
    bool any_encrypted = false;
    for (size_t i = 0; i < count; i++) {
        total += (uint64_t)clear[i] + encrypted[i];
        any_encrypted |= encrypted[i] > 0;
    }
    if (context->settings.format != EDGEVQ_FORMAT_PACKETS || (count && total != size)) {
        context->message = "encrypted ranges are for demuxed packets, and must add up to the size";
        return EDGEVQ_ERROR_ARGUMENT;
    }
    if (!any_encrypted) {
        return edgevq_send(context, data, size, time);
    }
    context->status = EDGEVQ_OK;
    context->host.marks.encrypted = true;
    evq_transport_send_ranges(context->transport, data, time,
                              &(evq_ranges){clear, encrypted, count});
    context->host.marks.encrypted = false;
    return evq_reading_status(context);
}

edgevq_status edgevq_set_presentation(edgevq_context *context, int32_t rotation, float pixel_aspect,
                                      uint8_t transfer) {
    if (!context) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    if (!(pixel_aspect >= 0 && pixel_aspect <= UINT16_MAX)) {
        context->message = "a pixel's aspect is a number from 0 to 65535";
        return EDGEVQ_ERROR_ARGUMENT;
    }
    const int32_t degrees = evq_abs(rotation % 180);
    context->host.marks.presentation =
        (evq_presentation){pixel_aspect, transfer, degrees > 45 && degrees < 135};
    return EDGEVQ_OK;
}

edgevq_status edgevq_stop_waiting(edgevq_context *context) {
    if (!context) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    context->status = EDGEVQ_OK;
    evq_transport_stop_waiting(context->transport);
    return context->status;
}

edgevq_status evq_send_side_data(edgevq_context *context, const edgevq_side_data *data,
                                 const edgevq_luma_plane *luma, int64_t serial) {
    if (!context || !data) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    if (context->stand_in.asked != EDGEVQ_PROBE_DECODER) {
        context->message = "side data is for the decoder probe";
        return EDGEVQ_ERROR_ARGUMENT;
    }
    if (luma && !evq_plane_valid(luma)) {
        context->message =
            "the luma plane needs samples, a size, 8 to 16 bits, and a stride that holds a line";
        return EDGEVQ_ERROR_ARGUMENT;
    }
    if (context->settings.probe != EDGEVQ_PROBE_DECODER) {
        return EDGEVQ_OK;
    }
    luma = context->settings.no_luma ? NULL : luma;
    bool filled = evq_pending_match(&context->pending, data, luma, serial, context->host.open);
    return filled ? EDGEVQ_OK : edgevq_refuse_side_data(context);
}

edgevq_status edgevq_refuse_side_data(edgevq_context *context) {
    if (!context) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    context->status = EDGEVQ_OK;
    evq_reading_refuse_side_data(context);
    return context->status;
}

void *edgevq_keep_decoder(edgevq_context *context, void *decoder) {
    if (!context) {
        return NULL;
    }
    void *kept = context->stand_in.decoder;
    context->stand_in.decoder = decoder;
    return kept;
}

edgevq_status edgevq_send_side_data(edgevq_context *context, const edgevq_side_data *data) {
    return evq_send_side_data(context, data, NULL, EVQ_ANY_FRAME);
}

edgevq_status edgevq_send_decoded_frame(edgevq_context *context, const edgevq_side_data *data,
                                        const edgevq_luma_plane *luma) {
    return evq_send_side_data(context, data, luma, EVQ_ANY_FRAME);
}

edgevq_status edgevq_send_loss(edgevq_context *context, double seconds) {
    if (!context || !(seconds >= 0 && seconds <= LONGEST_DECLARED_LOSS)) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    context->status = EDGEVQ_OK;
    evq_reading_end(context);
    evq_timeline_lose(&context->scoring.timeline, seconds);
    return evq_reading_status(context);
}

edgevq_status edgevq_send_break(edgevq_context *context) {
    return edgevq_send_loss(context, 0);
}

edgevq_status edgevq_flush(edgevq_context *context) {
    if (!context) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    context->status = EDGEVQ_OK;
    evq_reading_end(context);
    evq_scoring_flush(&context->scoring);
    return evq_reading_status(context);
}

static const char *why_no_video(const edgevq_context *context) {
    uint32_t warnings = context->scoring.summary.totals.warnings | context->host.warnings;
    if (context->scoring.decoded_only) {
        return "the edit list hides every frame";
    }
    /* Only the codecs that share a framing have parameter sets apart from their key frames. */
    bool waited = warnings & EDGEVQ_WARNING_JOINED ? !context->codec->recognise
                                                   : context->had_packet && !warnings;
    if (waited) {
        return "no frame could be read: no key frame arrives";
    }
    if (warnings & EDGEVQ_WARNING_JOINED) {
        return warnings & EDGEVQ_WARNING_CORRUPT
                   ? "no frame could be read: the parameter sets (SPS and PPS) are corrupt "
                     "or never arrive, or the video is encrypted"
                   : "no frame could be read: the parameter sets (SPS and PPS) never arrive";
    }
    if (warnings & EDGEVQ_WARNING_CORRUPT) {
        return "no frame could be read: the data is corrupt, encrypted or another codec";
    }
    return warnings & EDGEVQ_WARNING_TRUNCATED ? "the input is truncated before its first frame"
                                               : edgevq_status_text(EDGEVQ_ERROR_NO_VIDEO);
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
    summary->packets_received += context->packets.received;
    summary->packets_lost += context->packets.lost;
    if (summary->frames) {
        context->scoring.details.packets_repaired += context->packets.repaired;
        return EDGEVQ_OK;
    }
    if (context->failure != EDGEVQ_OK) {
        return context->failure;
    }
    context->message = why_no_video(context);
    return EDGEVQ_ERROR_NO_VIDEO;
}

const edgevq_details *edgevq_get_details(const edgevq_context *context) {
    return context && context->scoring.details.codec ? &context->scoring.details : NULL;
}

edgevq_session *edgevq_get_session(edgevq_context *context) {
    return context ? &context->scoring.viewing.session : NULL;
}

size_t edgevq_get_programs(const edgevq_context *context, edgevq_program *programs,
                           size_t capacity) {
    return context ? evq_transport_programs(context->transport, programs, programs ? capacity : 0)
                   : 0;
}

const char *edgevq_message(const edgevq_context *context) {
    return context && context->message ? context->message : edgevq_status_text(EDGEVQ_OK);
}
