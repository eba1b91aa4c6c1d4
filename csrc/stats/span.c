#include "stats/span.h"

#include "support/maths.h"

void evq_span_add(evq_span *span, const evq_frame *frame, const evq_papers *papers) {
    const edgevq_frame *record = &frame->record;
    edgevq_window *totals = &span->totals;
    totals->seconds += frame->seconds;
    totals->frames += !record->lost;
    totals->frames_lost += record->lost;
    totals->frames_damaged += record->damaged && !record->lost;
    totals->packets_received += frame->picture->packets_received;
    totals->packets_lost += frame->picture->packets_lost;
    totals->bytes += record->bytes;
    if (!totals->width) {
        totals->width = record->width;
        totals->height = record->height;
    }
    evq_basic_add(&span->basic, frame);
    evq_distortion_add(&span->distortion, frame);
    evq_loss_add(&span->loss, frame);
    if (papers) {
        evq_papers_add(&span->papers, papers, frame);
        span->paper_frames++;
    }
}

void evq_span_features(const evq_span *span, const edgevq_settings *settings, float fps,
                       uint32_t papers, float features[EVQ_FEATURE_COUNT]) {
    for (int feature = 0; feature < EVQ_FEATURE_COUNT; feature++) {
        features[feature] = EVQ_UNKNOWN;
    }
    double frames = (double)evq_span_length(span);
    evq_basic_features(&span->basic, features);
    features[EVQ_F_fps] = fps;
    features[EVQ_F_frame_count] = (float)frames;
    features[EVQ_F_bitrate] = evq_ratio((double)span->totals.bytes * 8 / 1000 * fps, frames);
    features[EVQ_F_display_width] = (float)settings->display_width;
    features[EVQ_F_display_height] = (float)settings->display_height;
    evq_distortion_features(&span->distortion, features);
    evq_loss_features(&span->loss, features);
    if (span->paper_frames) {
        evq_papers_features(&span->papers, features);
    }
    for (uint32_t feature = 0; feature < edgevq_feature_count(); feature++) {
        bool supplied = (edgevq_feature_at(feature)->probes >> settings->probe) & 1;
        if (!supplied ||
            (feature >= EVQ_FIRST_PAPER_FEATURE && !(evq_paper_of(feature) & papers))) {
            features[feature] = EVQ_UNKNOWN;
        }
    }
}
