/* Sizes and lays out a context's memory. */
#include "context/context.h"

#define MOST_MACROBLOCK_BYTES 96 /* of a frame that is gathered whole: a quarter of its samples */

size_t evq_carve_context(edgevq_context *context, const edgevq_settings *settings) {
    size_t state_bytes = 0;
    const evq_codec *codec = NULL;
    for (size_t index = 0; (codec = evq_codec_at(index)) != NULL; index++) {
        if (evq_codec_allowed(settings, codec) && codec->state_bytes > state_bytes) {
            state_bytes = codec->state_bytes;
        }
    }
    evq_carver carver = {(uint8_t *)context, 0};
    evq_carve(&carver, sizeof *context);
    void *transport = evq_carve(&carver, evq_transport_size(settings));
    void *state = evq_carve(&carver, state_bytes);
    evq_unit_carve(context ? &context->buffer : NULL, settings->probe, &carver);
    evq_scoring_carve(context ? &context->scoring : NULL, settings, &carver);
    if (context) {
        context->transport = transport;
        context->codec_state = state;
    }
    return carver.used;
}

/* The codec's `bytes` come first. With no context, it only measures. */
static size_t carve_stream(edgevq_context *context, const edgevq_settings *settings,
                           const evq_codec *codec, const evq_geometry *geometry, size_t bytes) {
    evq_carver carver = {context ? context->stream_memory : NULL, 0};
    evq_carve(&carver, bytes);
    if (settings->probe == EDGEVQ_PROBE_DECODER) {
        evq_pending_carve(context ? &context->pending : NULL, geometry, &carver);
    }
    evq_kept_carve(context ? &context->scoring.kept : NULL,
                   codec->traits.hides_frames ? geometry->slots : 0, &carver);
    evq_stages measured;
    evq_stages_carve(context ? &context->scoring.stages : &measured, settings->probe, geometry,
                     &carver);
    return carver.used;
}

void evq_release_stream(edgevq_context *context) {
    const edgevq_allocator *allocator = &context->settings.allocator;
    if (context->stream_memory) {
        allocator->release(allocator->opaque, context->stream_memory);
    }
    context->stream_memory = NULL;
    context->scoring.stages.ready = false;
}

void *evq_allocate_stream(edgevq_context *context, const evq_geometry *geometry, size_t bytes) {
    const edgevq_allocator *allocator = &context->settings.allocator;
    size_t total = carve_stream(NULL, &context->settings, context->codec, geometry, bytes);
    context->stream_memory = allocator->allocate(allocator->opaque, total);
    if (context->stream_memory) {
        evq_fill(context->stream_memory, 0, total);
        carve_stream(context, &context->settings, context->codec, geometry, bytes);
    }
    return context->stream_memory;
}

void *evq_enlarge_stream(edgevq_context *context, const evq_geometry *geometry, size_t bytes) {
    const edgevq_allocator *allocator = &context->settings.allocator;
    evq_scoring *scoring = &context->scoring;
    if (!scoring->stages.ready || geometry->slots != scoring->kept.slots) {
        return NULL;
    }
    size_t total = carve_stream(NULL, &context->settings, context->codec, geometry, bytes);
    evq_carver carver = {allocator->allocate(allocator->opaque, total), 0};
    if (carver.base) {
        evq_fill(carver.base, 0, total);
        evq_carve(&carver, bytes);
        evq_kept_move(&scoring->kept, &carver);
        evq_stages_move(&scoring->stages, geometry, &carver);
        allocator->release(allocator->opaque, context->stream_memory);
        context->stream_memory = carver.base;
    }
    return carver.base;
}

/* Returns the most that any codec's stream takes, or `most` if that is more. */
static size_t measure_codecs(const edgevq_settings *settings, const edgevq_stream_size *stream,
                             size_t most) {
    const evq_codec *codec = NULL;
    for (size_t index = 0; (codec = evq_codec_at(index)) != NULL; index++) {
        evq_needs needs;
        bool reads = codec->has_side_data || settings->probe != EDGEVQ_PROBE_DECODER;
        if (reads && evq_codec_allowed(settings, codec) &&
            codec->measure(settings, stream, &needs)) {
            size_t bytes = carve_stream(NULL, settings, codec, &needs.geometry, needs.stream_bytes);
            if (codec->gathering != EVQ_IN_PIECES && needs.geometry.has_mbs) {
                bytes += evq_unit_growth((size_t)needs.geometry.mb_width *
                                         needs.geometry.mb_height * MOST_MACROBLOCK_BYTES);
            }
            most = bytes > most ? bytes : most;
        }
    }
    return most;
}

size_t edgevq_memory_needed(const edgevq_settings *settings, const edgevq_stream_size *stream) {
    if (!settings || !stream || !stream->width || !stream->height || stream->width > 1U << 20 ||
        stream->height > 1U << 20 || stream->chroma_format > 3 || !evq_settings_valid(settings) ||
        (uint64_t)((stream->width + 15) / 16) * ((stream->height + 15) / 16) >
            settings->max_macroblocks) {
        return 0;
    }
    size_t maps = measure_codecs(settings, stream, 0);
    if (settings->probe == EDGEVQ_PROBE_DECODER) { /* the parser may stand in */
        edgevq_settings parser = *settings;
        parser.probe = EDGEVQ_PROBE_PARSER;
        maps = measure_codecs(&parser, stream, maps);
    }
    return maps ? evq_carve_context(NULL, settings) + maps : 0;
}
