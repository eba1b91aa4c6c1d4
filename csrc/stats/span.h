/* Adds frames up into a span (a window, or the whole input), and gives its features. */
#ifndef EVQ_STATS_SPAN_H
#define EVQ_STATS_SPAN_H

#include "stats/basic.h"
#include "stats/papers/papers.h"

/* It starts zeroed. */
typedef struct evq_span {
    edgevq_window totals;
    evq_basic_sums basic;
    evq_distortion_sums distortion;
    evq_loss_sums loss;
    evq_papers_sums papers;
    uint64_t paper_frames;
} evq_span;

/* `papers` is NULL while they do not run. */
void evq_span_add(evq_span *span, const evq_frame *frame, const evq_papers *papers);

EVQ_INLINE uint64_t evq_span_length(const evq_span *span) {
    return span->totals.frames + span->totals.frames_lost;
}

/* `papers` has a bit for each paper whose features are wanted. The rest are unknown. */
void evq_span_features(const evq_span *span, const edgevq_settings *settings, float fps,
                       uint32_t papers, float features[EVQ_FEATURE_COUNT]);

#endif
