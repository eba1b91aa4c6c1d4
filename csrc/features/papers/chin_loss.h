/* The loss ratios and loss statistics of chapter 4 of Chin's thesis (IST Lisbon, 2012). A packet
 * is a slice, as there. Blocks are followed as whole macroblocks, by their first vector. */
#ifndef EVQ_FEATURES_PAPERS_CHIN_LOSS_H
#define EVQ_FEATURES_PAPERS_CHIN_LOSS_H

#include "features/feature_table.h"
#include "features/papers/slice_loss.h"

#define EVQ_CHIN_BLOCK_COUNTS (EVQ_F_dependent_p_fast - EVQ_F_effective_plr + 1)

typedef struct evq_chin_loss {
    evq_geometry geometry;
    uint8_t *origins;       /* for each slot and macroblock, the kinds of loss that it depends on */
    evq_mv *motion;         /* of the latest inter frame, estimated where it was lost */
    uint32_t tainted_slots; /* a bit for each slot whose origins are not all zero */
    uint32_t blocks, counts[EVQ_CHIN_BLOCK_COUNTS]; /* of the frame just measured */
} evq_chin_loss;

/* The bursts in frames of one type. */
typedef struct evq_chin_bursts {
    double frames, lost, bursts, singles;
    double heavy_frames, heavy_lost; /* frames that lost more than one slice */
    double frame_means;              /* sum of each frame's mean burst */
    uint32_t most_lost, longest;
} evq_chin_bursts;

/* Where in the span frames of some kind came. */
typedef struct evq_chin_spacing {
    double count, first, last;
} evq_chin_spacing;

typedef struct evq_chin_loss_sums {
    double frames, slices;
    double blocks, counts[EVQ_CHIN_BLOCK_COUNTS];
    evq_chin_bursts by_type[3];
    evq_chin_spacing losses, long_bursts;
} evq_chin_loss_sums;

void evq_chin_loss_carve(evq_chin_loss *stage, const evq_geometry *geometry, evq_carver *carver);
void evq_chin_loss_measure(evq_chin_loss *stage, const evq_frame *frame,
                           const evq_slice_loss *loss);
void evq_chin_loss_add(evq_chin_loss_sums *sums, const evq_chin_loss *stage,
                       const evq_slice_loss *loss);
void evq_chin_loss_features(const evq_chin_loss_sums *sums, float *features);

#endif
