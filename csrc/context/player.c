/* The public calls by which a player tells what it does to the stream. */
#include "context/reading.h"

edgevq_status edgevq_seek(edgevq_context *context) {
    if (!context) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    context->status = EDGEVQ_OK;
    evq_reading_leave(context);
    evq_scoring_flush(&context->scoring);
    return context->status;
}

edgevq_status edgevq_set_playback(edgevq_context *context, edgevq_playback playback) {
    if (!context || (unsigned)playback > EDGEVQ_PLAYBACK_TRICK) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    evq_player *player = &context->player;
    const bool jumps =
        (playback == EDGEVQ_PLAYBACK_TRICK) != (player->playback == EDGEVQ_PLAYBACK_TRICK);
    const edgevq_status status = jumps ? edgevq_seek(context) : EDGEVQ_OK;
    player->playback = playback;
    player->may_skip |= playback == EDGEVQ_PLAYBACK_PAUSED;
    return status;
}

edgevq_status edgevq_set_decode_only(edgevq_context *context, int decode_only) {
    if (!context) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    context->host.marks.decode_only = decode_only != 0;
    return EDGEVQ_OK;
}

edgevq_status edgevq_count_packets(edgevq_context *context, uint32_t received, uint32_t lost) {
    if (!context) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    if (evq_counts_packets(context)) {
        context->message = "the library counts the packets of MPEG-TS and RTP by itself";
        return EDGEVQ_ERROR_ARGUMENT;
    }
    context->status = EDGEVQ_OK;
    context->sink.packets(context, &(evq_packets){.received = received, .lost = lost});
    return context->status;
}

edgevq_status edgevq_send_dropped(edgevq_context *context, uint32_t buffers) {
    if (!context) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    context->status = EDGEVQ_OK;
    if (buffers > 0 && context->player.playback != EDGEVQ_PLAYBACK_TRICK) {
        evq_reading_leave(context);
        evq_scoring_warn(&context->scoring, EDGEVQ_WARNING_DROPPED);
        context->scoring.window.buffers_dropped += buffers;
        context->scoring.summary.buffers_dropped += buffers;
    }
    return context->status;
}

edgevq_status edgevq_set_display(edgevq_context *context, uint32_t width, uint32_t height) {
    if (!context || !width || !height) {
        return EDGEVQ_ERROR_ARGUMENT;
    }
    edgevq_settings *settings = &context->settings;
    if (width != settings->display_width || height != settings->display_height) {
        settings->display_width = width;
        settings->display_height = height;
        context->scoring.window_is_due = true;
    }
    return EDGEVQ_OK;
}
