/* The features of the four papers. They run only when a model names one. */
#ifndef EVQ_STATS_PAPERS_PAPERS_H
#define EVQ_STATS_PAPERS_PAPERS_H

#include "stats/frame.h"

/* Each of these structs starts zeroed. */
typedef struct evq_papers {
    evq_geometry geometry;
} evq_papers;

typedef struct evq_papers_sums {
    double frames;
} evq_papers_sums;

/* Takes its maps from `carver`, which may only be measuring. They start zeroed. */
void evq_papers_carve(evq_papers *stage, const evq_geometry *geometry, evq_carver *carver);

/* Sees each macroblock of a frame as it is parsed. The frame itself comes afterwards, though lost
 * frames may come between. */
void evq_papers_observe(evq_papers *stage, const evq_mb_detail *detail);
void evq_papers_measure(evq_papers *stage, const evq_frame *frame);

/* Adds the frame just measured to a span. */
void evq_papers_add(evq_papers_sums *sums, const evq_papers *stage, const evq_frame *frame);

/* The other groups' features are already in `features`. */
void evq_papers_features(const evq_papers_sums *sums, float *features);

#endif
