#include "codec/hevc/layout.h"

hevc_layout evq_hevc_layout_of(const hevc_sps *sps, const edgevq_settings *settings) {
    bool parses = settings->probe != EDGEVQ_PROBE_HEADERS;
    /* Some encoders leave the current picture out of their count. */
    uint32_t slots = sps->max_dec_pic_buffering + 1U;
    return (hevc_layout){.geometry = {sps->mb_width, sps->mb_height, slots, parses},
                         .ctbs = sps->ctb_width * sps->ctb_height,
                         .parses = parses,
                         .keeps_motion = parses && sps->temporal_mvp_enabled,
                         .rebuilds_luma = parses && !settings->no_luma};
}

bool evq_hevc_same_layout(const hevc_layout *a, const hevc_layout *b) {
    return a->geometry.mb_width == b->geometry.mb_width &&
           a->geometry.mb_height == b->geometry.mb_height &&
           a->geometry.slots == b->geometry.slots && a->ctbs == b->ctbs &&
           a->keeps_motion == b->keeps_motion;
}

size_t evq_hevc_carve_maps(hevc_maps *maps, const hevc_layout *layout, void *memory) {
    const evq_geometry *geometry = &layout->geometry;
    evq_carver carver = {memory, 0};
    size_t mbs = (size_t)geometry->mb_width * geometry->mb_height;
    size_t diagonals = hevc_diagonals(geometry);
    *maps = (hevc_maps){.summaries = evq_carve(&carver, layout->ctbs * sizeof *maps->summaries)};
    if (layout->parses) {
        maps->covered = evq_carve(&carver, layout->ctbs);
        maps->records = evq_carve(&carver, mbs * sizeof *maps->records);
        maps->frontier = evq_carve(&carver, diagonals * sizeof *maps->frontier);
    }
    for (uint32_t slot = 0; layout->keeps_motion && slot < geometry->slots; slot++) {
        maps->motion[slot] = evq_carve(&carver, mbs * sizeof(hevc_collocated));
    }
    if (layout->rebuilds_luma) {
        maps->rebuild = evq_carve(&carver, sizeof *maps->rebuild);
        maps->edge =
            evq_carve(&carver, (4 * diagonals + 2 * HEVC_EDGE_MARGIN) * sizeof *maps->edge);
        maps->stamps = evq_carve(&carver, diagonals * sizeof *maps->stamps);
        evq_luma_carve(&maps->luma, geometry->mb_width, geometry->mb_height, &carver);
    }
    return carver.used;
}

bool evq_hevc_measure(const edgevq_settings *settings, const edgevq_stream_size *stream,
                      evq_needs *needs) {
    if (stream->references > HEVC_MAX_REFERENCES || stream->bit_depth > 16 ||
        stream->width > HEVC_MAX_SIDE || stream->height > HEVC_MAX_SIDE) {
        return false;
    }
    /* The worst case: padded to the largest coding blocks, yet coded in the smallest trees. */
    hevc_sps sps = {.mb_width = (stream->width + 63) / 64 * 4,
                    .mb_height = (stream->height + 63) / 64 * 4,
                    .max_dec_pic_buffering =
                        (uint8_t)evq_min((int32_t)stream->references + 1, HEVC_MAX_REFERENCES),
                    .temporal_mvp_enabled = true};
    sps.ctb_width = sps.mb_width;
    sps.ctb_height = sps.mb_height;
    hevc_layout layout = evq_hevc_layout_of(&sps, settings);
    hevc_maps unused;
    *needs = (evq_needs){.geometry = layout.geometry,
                         .stream_bytes = evq_hevc_carve_maps(&unused, &layout, NULL)};
    return true;
}
