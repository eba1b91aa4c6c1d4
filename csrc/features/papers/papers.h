/* The features of the four papers. They run only when a model names one. */
#ifndef EVQ_FEATURES_PAPERS_PAPERS_H
#define EVQ_FEATURES_PAPERS_PAPERS_H

#include "estimate/frame.h"
#include "features/papers/chin_coding.h"
#include "features/papers/chin_loss.h"
#include "features/papers/pandremmenou.h"
#include "features/papers/rossholm.h"
#include "features/papers/staelens.h"

enum {
    EVQ_ROSSHOLM = 1,
    EVQ_STAELENS = 2,
    EVQ_PANDREMMENOU = 4,
    EVQ_CHIN_CODING = 8,
    EVQ_CHIN_LOSS = 16
};

/* Each of these structs starts zeroed. */
typedef struct evq_papers {
    uint32_t idle;    /* papers that nobody asked for; the owner may set it between frames */
    evq_tally parsed; /* of the frame being parsed */
    evq_tally tally;  /* of the frame just measured */
    evq_slice_tracker tracker;
    evq_slice_loss loss;
    evq_staelens staelens;
    evq_pandremmenou pandremmenou;
    evq_chin_coding chin_coding;
    evq_chin_loss chin_loss;
} evq_papers;

typedef struct evq_papers_sums {
    evq_rossholm_sums rossholm;
    evq_staelens_sums staelens;
    evq_pandremmenou_sums pandremmenou;
    evq_chin_coding_sums chin_coding;
    evq_chin_loss_sums chin_loss;
} evq_papers_sums;

/* The bit of the paper that supplies a feature, or 0. */
uint32_t evq_paper_of(uint32_t feature);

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
