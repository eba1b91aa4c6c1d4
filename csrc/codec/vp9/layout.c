#include "codec/vp9/layout.h"

#include "codec/reference_names.h"

#define LONGEST_SIDE 65536

static evq_geometry geometry_of(const edgevq_settings *settings, uint32_t width, uint32_t height) {
    return (evq_geometry){(width + 15) / 16, (height + 15) / 16, EVQ_NAMED_SLOTS,
                          settings->probe != EDGEVQ_PROBE_HEADERS};
}

/* With no `base`, it only measures. */
static size_t carve(vp9_memory *memory, const edgevq_settings *settings,
                    const evq_geometry *geometry, void *base) {
    evq_carver carver = {base, 0};
    size_t columns = geometry->mb_width, mbs = columns * geometry->mb_height;
    size_t superblocks = (columns + 3) / 4;
    vp9_maps *maps = &memory->maps;
    *memory = (vp9_memory){.mb_width = geometry->mb_width, .mb_height = geometry->mb_height};
    if (geometry->has_mbs) {
        maps->cells = evq_carve(&carver, 4 * mbs * sizeof *maps->cells);
        maps->segments = evq_carve(&carver, 4 * mbs);
        maps->bottom_quarters = evq_carve(&carver, 2 * columns * sizeof *maps->bottom_quarters);
        maps->coded_above = evq_carve(&carver, superblocks * sizeof *maps->coded_above);
        maps->records = evq_carve(&carver, mbs * sizeof *maps->records);
    }
    if (geometry->has_mbs && !settings->no_luma) {
        memory->rebuild = evq_carve(&carver, sizeof *memory->rebuild);
        maps->line_above = evq_carve(&carver, 64 * superblocks * sizeof *maps->line_above);
        evq_luma_carve(&memory->luma, geometry->mb_width, geometry->mb_height, &carver);
    }
    return carver.used;
}

bool evq_vp9_make_room(vp9_memory *memory, evq_codec_host *host, const vp9_format *format,
                       bool afresh) {
    evq_geometry geometry = geometry_of(host->settings, format->width, format->height);
    if (!afresh) {
        geometry.mb_width =
            (uint32_t)evq_max((int32_t)geometry.mb_width, (int32_t)memory->mb_width);
        geometry.mb_height =
            (uint32_t)evq_max((int32_t)geometry.mb_height, (int32_t)memory->mb_height);
    }
    if (geometry.mb_width == memory->mb_width && geometry.mb_height == memory->mb_height) {
        return true;
    }
    if (!evq_size_allowed(host, geometry.mb_width, geometry.mb_height)) {
        return false;
    }
    bool grows = !afresh && memory->mb_width;
    size_t bytes = carve(memory, host->settings, &geometry, NULL);
    void *base = (grows ? host->enlarge : host->allocate)(host->opaque, &geometry, bytes);
    if (!base) {
        *memory = (vp9_memory){0};
        return false;
    }
    carve(memory, host->settings, &geometry, base);
    return true;
}

bool evq_vp9_measure(const edgevq_settings *settings, const edgevq_stream_size *stream,
                     evq_needs *needs) {
    if (stream->bit_depth > 12 || stream->width > LONGEST_SIDE || stream->height > LONGEST_SIDE) {
        return false;
    }
    vp9_memory unused;
    needs->geometry = geometry_of(settings, stream->width, stream->height);
    needs->stream_bytes = carve(&unused, settings, &needs->geometry, NULL);
    return true;
}
