/* The 46 features of Pandremmenou, Shahid, Kondi and Lövström (2015), averaged from macroblock to
 * slice to span. Content is averaged over the slices that arrived, loss over all slices. */
#ifndef EVQ_FEATURES_PAPERS_PANDREMMENOU_H
#define EVQ_FEATURES_PAPERS_PANDREMMENOU_H

#include "features/feature_table.h"
#include "features/papers/blocks.h"
#include "features/papers/slice_loss.h"

#define EVQ_PANDREMMENOU_FEATURES (EVQ_F_FarConceal - EVQ_F_Intra_pct + 1)

typedef struct evq_pandremmenou_sums {
    double parsed_slices, slices;
    double values[EVQ_PANDREMMENOU_FEATURES];
} evq_pandremmenou_sums;

/* Sums over the macroblocks of the slice being parsed. */
typedef struct evq_pandremmenou_slice {
    uint32_t index;
    uint8_t type;
    evq_tally tally;
    uint32_t differing, differences, zero_differences; /* differing: macroblocks that code any */
    double difference_x, difference_y;
    double x, y, abs_x, abs_y, intensity, abs_intensity;
    double energy;
    float top_energy;
} evq_pandremmenou_slice;

typedef struct evq_pandremmenou {
    evq_pandremmenou_slice slice;
    evq_pandremmenou_sums parsed, frame; /* of the frame being parsed, and that just measured */
    double spreading;                    /* lost slices whose damage may still spread */
    double confined;      /* of those, the ones that have damaged only their own frame so far */
    int32_t anchor_order; /* of the last I or P frame */
    bool odd_orders;      /* the picture order count goes up by 1 a frame, not 2 */
} evq_pandremmenou;

void evq_pandremmenou_observe(evq_pandremmenou *stage, const evq_mb_detail *detail,
                              const evq_vectors *vectors);
void evq_pandremmenou_measure(evq_pandremmenou *stage, const evq_frame *frame,
                              const evq_slice_loss *loss);
void evq_pandremmenou_add(evq_pandremmenou_sums *sums, const evq_pandremmenou *stage);
void evq_pandremmenou_features(const evq_pandremmenou_sums *sums, float *features);

#endif
