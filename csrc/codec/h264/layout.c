#include "codec/h264/layout.h"

/* Of level 2.2. Higher levels require direct_8x8_inference, as fields do (A.3.3, 7.4.2.1.1). */
#define MOST_MBS_WITHOUT_INFERENCE 1620

/* A stream that breaks that rule is parsed exactly, but its direct vectors are the corners'. */
static uint8_t kept_blocks(const evq_sps *sps) {
    if (!sps->direct_8x8_inference &&
        (uint64_t)sps->mb_width * sps->mb_height <= MOST_MBS_WITHOUT_INFERENCE) {
        return 16;
    }
    return sps->frame_mbs_only ? 4 : 8;
}

evq_layout evq_layout_of(const evq_sps *sps, edgevq_probe probe) {
    bool parses = probe == EDGEVQ_PROBE_PARSER || probe == EDGEVQ_PROBE_SAMPLED;
    uint32_t slots = (uint32_t)evq_max(sps->max_num_ref_frames, 1) + 1;
    return (evq_layout){
        .geometry = {sps->mb_width, sps->mb_height, slots, probe != EDGEVQ_PROBE_HEADERS},
        .parses = parses,
        .keeps_motion = parses && sps->profile_idc != EVQ_BASELINE,
        .kept_blocks = kept_blocks(sps),
    };
}

size_t evq_carve_layout(evq_parser *parser, const evq_layout *layout, void *memory) {
    evq_carver carver = {memory, 0};
    size_t width = layout->geometry.mb_width;
    size_t mbs = width * layout->geometry.mb_height;
    size_t parsed = layout->parses ? mbs : 0;
    evq_slice_summary *summaries = evq_carve(&carver, mbs * sizeof *summaries);
    evq_mb *records = evq_carve(&carver, parsed * sizeof *records);
    uint8_t *covered = evq_carve(&carver, parsed);
    evq_mb_state *ring = evq_carve(&carver, parsed ? 2 * (width + 2) * sizeof *ring : 0);
    evq_motion_store motion[EVQ_MAX_SLOTS] = {0};
    for (uint32_t slot = 0; layout->keeps_motion && slot < layout->geometry.slots; slot++) {
        motion[slot].mbs = evq_carve(&carver, mbs * sizeof(evq_colocated));
        motion[slot].vectors = evq_carve(&carver, mbs * layout->kept_blocks * sizeof(evq_vector));
    }
    if (layout->parses) {
        evq_intra_luma_carve(parser ? &parser->luma : NULL, &layout->geometry, &carver);
    }
    if (parser) {
        parser->summaries = summaries;
        parser->records = records;
        parser->covered = covered;
        parser->ring = ring;
        evq_copy(parser->motion, motion, sizeof motion);
    }
    return carver.used;
}

bool evq_same_layout(const evq_layout *a, const evq_layout *b) {
    return a->geometry.mb_width == b->geometry.mb_width &&
           a->geometry.mb_height == b->geometry.mb_height &&
           a->geometry.slots == b->geometry.slots && a->keeps_motion == b->keeps_motion &&
           a->kept_blocks == b->kept_blocks;
}

bool evq_h264_measure(const edgevq_settings *settings, const edgevq_stream_size *stream,
                      evq_needs *needs) {
    if (stream->references > EVQ_MAX_REFERENCE_FRAMES || stream->bit_depth > 14) {
        return false;
    }
    /* The worst case: interlaced, with B slices. */
    evq_sps sps = {.mb_width = (stream->width + 15) / 16,
                   .mb_height = (stream->height + 31) / 32 * 2,
                   .max_num_ref_frames = (uint8_t)stream->references};
    evq_layout layout = evq_layout_of(&sps, settings->probe);
    /* A smaller picture may keep twice the vectors. */
    size_t mbs = (size_t)sps.mb_width * sps.mb_height;
    size_t beyond = layout.kept_blocks == 8 && mbs < 2 * (size_t)MOST_MBS_WITHOUT_INFERENCE
                        ? 2 * (size_t)MOST_MBS_WITHOUT_INFERENCE - mbs
                        : 0;
    size_t spare =
        layout.keeps_motion ? beyond * 8 * sizeof(evq_vector) * layout.geometry.slots : 0;
    *needs = (evq_needs){.geometry = layout.geometry,
                         .stream_bytes = evq_carve_layout(NULL, &layout, NULL) + spare};
    return true;
}
