/* The ten decoder parameters of Rossholm and Lövström (SIGMAP 2008). */
#ifndef EVQ_FEATURES_PAPERS_ROSSHOLM_H
#define EVQ_FEATURES_PAPERS_ROSSHOLM_H

#include "estimate/frame.h"
#include "features/feature_table.h"
#include "features/papers/blocks.h"

#define EVQ_ROSSHOLM_CLASSES (EVQ_F_p4x4_blocks - EVQ_F_intra_blocks + 1)

typedef struct evq_rossholm_sums {
    double frames, qp, bytes; /* of the frames that arrived */
    double parsed, percents[EVQ_ROSSHOLM_CLASSES];
    double vectors, length;
} evq_rossholm_sums;

void evq_rossholm_add(evq_rossholm_sums *sums, const evq_frame *frame, const evq_tally *tally);
void evq_rossholm_features(const evq_rossholm_sums *sums, float *features);

#endif
