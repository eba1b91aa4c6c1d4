#include "features/span.h"

#include "support/maths.h"

static void add_faults(evq_span *span, const evq_frame *frame) {
    if (evq_known(frame->black_seconds)) {
        span->black_known = true;
        span->black_seconds += frame->black_seconds;
    }
    span->still_seconds += frame->still_seconds;
    span->totals.warnings |= frame->warnings;
}

static void add_kinds(evq_span *span, const evq_frame *frame) {
    const uint8_t transfer = evq_shown_as(frame->picture).transfer;
    if (evq_is_hdr(transfer)) {
        span->details.hdr = transfer == EVQ_TRANSFER_PQ ? "pq" : "hlg";
        span->totals.warnings |= EDGEVQ_WARNING_HDR;
    }
    if (frame->encrypted) {
        span->encrypted_frames += 1 + (uint64_t)frame->picture->more_lost;
        span->details.encrypted = true;
        span->totals.warnings |= EDGEVQ_WARNING_ENCRYPTED;
    }
    span->details.interlaced |= frame->record.interlaced;
}

/* A run of still frames may have begun before the span, and a frame's time may be put right after
 * it. */
static double within(const evq_span *span, double seconds) {
    return seconds < 0 ? 0 : seconds < span->totals.seconds ? seconds : span->totals.seconds;
}

void evq_span_add(evq_span *span, const evq_stages *stages, const evq_frame *frame) {
    const evq_picture *picture = frame->picture;
    const edgevq_frame *record = &frame->record;
    edgevq_window *totals = &span->totals;
    totals->packets_received += picture->packets_received;
    totals->packets_lost += picture->packets_lost;
    if (!totals->width) {
        totals->width = record->width;
        totals->height = record->height;
        span->details = (edgevq_details){.encrypted = span->details.encrypted,
                                         .codec = picture->codec.name,
                                         .profile = picture->profile,
                                         .level = picture->level,
                                         .bit_depth = picture->bit_depth,
                                         .chroma_format = picture->chroma_format};
    }
    span->details.packets_repaired += picture->packets_repaired;
    add_faults(span, frame);
    add_kinds(span, frame);
    evq_stages_add(&span->sums, stages, frame);
}

void evq_span_count(evq_span *span, const edgevq_frame *record) {
    edgevq_window *totals = &span->totals;
    span->time = evq_span_length(span) ? span->time : record->time;
    totals->frames += !record->lost;
    totals->frames_lost += record->lost;
    totals->frames_damaged += record->damaged && !record->lost;
    totals->bytes += record->bytes;
    span->slices += record->slices;
}

void evq_span_add_time(evq_span *span, const evq_lapse *lapse) {
    if (span->totals.seconds + lapse->seconds > span->paused + lapse->paused) {
        span->totals.seconds += lapse->seconds;
        span->paused += lapse->paused;
    }
    span->details.outage_seconds += lapse->outage;
    span->totals.warnings |= lapse->warnings;
}

edgevq_details evq_span_details(const evq_span *span) {
    edgevq_details details = span->details;
    details.time = span->time;
    details.buffers_dropped = span->buffers_dropped;
    details.slices_per_frame = evq_ratio((double)span->slices, (double)span->totals.frames);
    details.black_seconds = span->black_known ? within(span, span->black_seconds) : EVQ_UNKNOWN;
    details.still_seconds = span->totals.frames ? within(span, span->still_seconds) : EVQ_UNKNOWN;
    return details;
}

void evq_span_features(const evq_span *span, const edgevq_settings *settings, float fps,
                       uint32_t papers, float features[EVQ_FEATURE_COUNT]) {
    for (int feature = 0; feature < EVQ_FEATURE_COUNT; feature++) {
        features[feature] = EVQ_UNKNOWN;
    }
    double frames = (double)evq_span_length(span);
    features[EVQ_F_fps] = fps;
    features[EVQ_F_frame_count] = (float)frames;
    features[EVQ_F_bitrate] = evq_ratio((double)span->totals.bytes * 8 / 1000 * fps, frames);
    evq_stages_features(&span->sums, features);
    for (uint32_t feature = 0; feature < edgevq_feature_count(); feature++) {
        bool supplied = (edgevq_feature_at(feature)->probes >> evq_span_probe(span, settings)) & 1;
        if (!supplied ||
            (feature >= EVQ_FIRST_PAPER_FEATURE && !(evq_paper_of(feature) & papers))) {
            features[feature] = EVQ_UNKNOWN;
        }
    }
}
