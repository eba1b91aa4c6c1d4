/* Sizes and lays out a context's memory. */
#include "context/context.h"

size_t evq_context_bytes(const edgevq_settings *settings) {
    evq_carver carver = {0};
    evq_carve(&carver, sizeof(edgevq_context));
    evq_carve(&carver, evq_transport_size(settings));
    return carver.used;
}

/* With no context, it only measures. */
static size_t carve_stream(edgevq_context *context, const edgevq_settings *settings,
                           const evq_layout *layout) {
    evq_carver carver = {context ? context->stream_memory : NULL, 0};
    evq_parser_carve(context ? &context->parser : NULL, layout, &carver);
    if (settings->probe == EDGEVQ_PROBE_DECODER) {
        evq_pending_carve(context ? &context->pending : NULL, &layout->geometry, &carver);
    }
    evq_stages measured;
    evq_stages_carve(context ? &context->scoring.stages : &measured, settings->probe,
                     &layout->geometry, &carver);
    return carver.used;
}

size_t evq_stream_bytes(const edgevq_settings *settings, const evq_layout *layout) {
    return carve_stream(NULL, settings, layout);
}

void evq_release_stream(edgevq_context *context) {
    const edgevq_allocator *allocator = &context->settings.allocator;
    if (context->stream_memory) {
        allocator->release(allocator->opaque, context->stream_memory);
    }
    context->stream_memory = NULL;
    context->scoring.stages.ready = false;
}

bool evq_allocate_stream(edgevq_context *context, const evq_layout *layout) {
    const edgevq_allocator *allocator = &context->settings.allocator;
    size_t bytes = evq_stream_bytes(&context->settings, layout);
    context->stream_memory = allocator->allocate(allocator->opaque, bytes);
    if (!context->stream_memory) {
        return false;
    }
    evq_fill(context->stream_memory, 0, bytes);
    carve_stream(context, &context->settings, layout);
    return true;
}

size_t edgevq_memory_needed(const edgevq_settings *settings, const edgevq_stream_size *stream) {
    if (!settings || !stream || !stream->width || !stream->height || stream->width > 1U << 20 ||
        stream->height > 1U << 20 || stream->references > EVQ_MAX_REFERENCE_FRAMES ||
        stream->bit_depth > 14 || stream->chroma_format > 3 || !evq_settings_valid(settings)) {
        return 0;
    }
    /* The worst case: interlaced, with B slices. */
    evq_sps sps = {.mb_width = (stream->width + 15) / 16,
                   .mb_height = (stream->height + 31) / 32 * 2,
                   .max_num_ref_frames = (uint8_t)stream->references,
                   .chroma_array_type = (uint8_t)evq_max((int32_t)stream->chroma_format, 1)};
    sps.bit_depth_luma = sps.bit_depth_chroma = (uint8_t)evq_max((int32_t)stream->bit_depth, 8);
    if ((uint64_t)sps.mb_width * ((stream->height + 15) / 16) > settings->max_macroblocks) {
        return 0;
    }
    evq_layout layout = evq_parser_layout(&sps, settings->probe);
    return evq_context_bytes(settings) + evq_stream_bytes(settings, &layout) +
           (layout.parses ? evq_nal_bytes_needed(&sps) : 0);
}
