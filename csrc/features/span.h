/* Adds frames up into a span (a window, or the whole input), and gives its features. */
#ifndef EVQ_FEATURES_SPAN_H
#define EVQ_FEATURES_SPAN_H

#include "features/stages.h"
#include "timeline/timeline.h"

/* It starts zeroed. */
typedef struct evq_span {
    edgevq_window totals;
    edgevq_details details; /* the parts that do not depend on how it is scored */
    int64_t time;           /* of its first frame */
    uint64_t slices, buffers_dropped, encrypted_frames;
    double paused; /* seconds of stills for which no frame was sent */
    double black_seconds, still_seconds;
    bool black_known;
    evq_sums sums;
} evq_span;

/* Adds the picture that the stages have just measured. */
void evq_span_add(evq_span *span, const evq_stages *stages, const evq_frame *frame);

/* Counts a frame, once the pictures that make it have been added. */
void evq_span_count(evq_span *span, const edgevq_frame *record);

/* Adds the time that a frame takes, or a correction to it. */
void evq_span_add_time(evq_span *span, const evq_lapse *lapse);

edgevq_details evq_span_details(const evq_span *span);

EVQ_INLINE uint64_t evq_span_length(const evq_span *span) {
    return span->totals.frames + span->totals.frames_lost;
}

/* The probe that read most of it. */
EVQ_INLINE edgevq_probe evq_span_probe(const evq_span *span, const edgevq_settings *settings) {
    const bool encrypted = span->encrypted_frames > (evq_span_length(span) - 1) / 2;
    return encrypted ? EDGEVQ_PROBE_HEADERS : settings->probe;
}

/* `papers` has a bit for each paper whose features are wanted. The rest are unknown. */
void evq_span_features(const evq_span *span, const edgevq_settings *settings, float fps,
                       uint32_t papers, float features[EVQ_FEATURE_COUNT]);

#endif
