/* Finds the macroblocks of a frame that no slice brought. */
#include "h264/parser.h"

/* Also clears their kept motion, which direct prediction then reads as intra. */
static uint32_t mark_missing(evq_parser *parser) {
    uint32_t total = evq_frame_mbs(parser);
    uint32_t arrived = 0;
    for (uint32_t index = 0; index < total; index++) {
        arrived += parser->covered[index];
    }
    evq_motion_store motion = parser->motion[parser->picture.slot];
    size_t vectors = parser->layout.compact ? 4 : 16;
    for (uint32_t index = 0; arrived < total && index < total; index++) {
        if (parser->covered[index]) {
            continue;
        }
        parser->records[index] = (evq_mb){.ref = {EVQ_NO_SLOT, EVQ_NO_SLOT}};
        if (motion.mbs) {
            motion.mbs[index] = (evq_colocated){.field = parser->picture.field_pictures};
            evq_fill(&motion.vectors[index * vectors], 0, vectors * sizeof *motion.vectors);
        }
    }
    return total - arrived;
}

/* Headers show only where slices begin. Returns the macroblocks before the first of them. */
static uint32_t measure_slices(evq_slice_summary *slices, uint32_t count, uint32_t total) {
    uint32_t lowest = total;
    bool in_order = true;
    for (uint32_t i = 0; i < count; i++) {
        in_order &= i == 0 || slices[i].first_mb > slices[i - 1].first_mb;
        lowest = slices[i].first_mb < lowest ? slices[i].first_mb : lowest;
    }
    for (uint32_t i = 0; i < count; i++) {
        uint32_t end = i + 1 < count ? slices[i + 1].first_mb : total;
        slices[i].mb_count = in_order ? end - slices[i].first_mb : (total - lowest) / count;
    }
    return lowest;
}

static uint32_t missing_by_headers(evq_parser *parser) {
    uint32_t count = parser->picture.slice_count;
    uint32_t total = evq_frame_mbs(parser);
    if (!parser->picture.field_pictures) {
        return measure_slices(parser->summaries, count, total);
    }
    uint32_t first = 0;
    while (first < count && !parser->summaries[first].second_field) {
        first++;
    }
    return measure_slices(parser->summaries, first, total / 2) +
           measure_slices(parser->summaries + first, count - first, total / 2);
}

static bool ends_early(const evq_parser *parser) {
    const evq_picture *picture = &parser->picture;
    if (picture->slice_count == 0 || parser->fields != EVQ_FRAME) {
        return true;
    }
    const evq_slice_summary *last = &picture->slices[picture->slice_count - 1];
    uint32_t total = evq_frame_mbs(parser) >> picture->field_pictures;
    return last->broken || (picture->mbs_lost && last->first_mb + last->mb_count < total);
}

void evq_settle_coverage(evq_parser *parser, bool input_ended) {
    evq_picture *picture = &parser->picture;
    picture->mbs_lost = picture->mbs ? mark_missing(parser) : missing_by_headers(parser);
    picture->last = input_ended;
    if (input_ended && ends_early(parser)) {
        picture->truncated = true;
        parser->warnings |= EDGEVQ_WARNING_TRUNCATED;
    } else if (picture->restart && picture->joining && picture->mbs_lost) {
        picture->truncated = true;
        parser->warnings |= EDGEVQ_WARNING_JOINED;
    }
}
