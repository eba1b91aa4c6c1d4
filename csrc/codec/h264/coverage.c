#include "codec/h264/coverage.h"

/* Also clears their kept motion, which direct prediction then reads as intra. */
static uint32_t mark_missing(const evq_picture *picture, const evq_coverage *frame) {
    uint32_t total = picture->mb_width * picture->mb_height;
    uint32_t arrived = 0;
    for (uint32_t index = 0; index < total; index++) {
        arrived += frame->covered[index];
    }
    evq_motion_store motion = frame->motion;
    size_t vectors = frame->kept_blocks;
    for (uint32_t index = 0; arrived < total && index < total; index++) {
        if (frame->covered[index]) {
            continue;
        }
        frame->records[index] = (evq_mb){.ref = {EVQ_NO_SLOT, EVQ_NO_SLOT}};
        if (motion.mbs) {
            motion.mbs[index] = (evq_colocated){.field = picture->field_pictures};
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

static uint32_t missing_by_headers(const evq_picture *picture, const evq_coverage *frame) {
    uint32_t count = picture->slice_count;
    uint32_t total = picture->mb_width * picture->mb_height;
    if (!picture->field_pictures) {
        return measure_slices(frame->summaries, count, total);
    }
    uint32_t first = 0;
    while (first < count && !frame->summaries[first].second_field) {
        first++;
    }
    return measure_slices(frame->summaries, first, total / 2) +
           measure_slices(frame->summaries + first, count - first, total / 2);
}

static bool ends_early(const evq_picture *picture, const evq_coverage *frame) {
    if (picture->slice_count == 0 || !frame->both_fields) {
        return true;
    }
    const evq_slice_summary *last = &picture->slices[picture->slice_count - 1];
    uint32_t total = (picture->mb_width * picture->mb_height) >> picture->field_pictures;
    return last->broken || (picture->mbs_lost && last->first_mb + last->mb_count < total);
}

void evq_settle_coverage(evq_codec_host *host, evq_picture *picture, const evq_coverage *frame,
                         bool input_ended) {
    picture->mbs_lost =
        picture->mbs ? mark_missing(picture, frame) : missing_by_headers(picture, frame);
    evq_note_edges(host, picture, input_ended, ends_early(picture, frame),
                   picture->joining && picture->mbs_lost);
}
