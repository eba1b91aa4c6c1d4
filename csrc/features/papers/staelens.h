/* The 42 parameters of Staelens et al. (IEEE TCSVT 23(8), 2013, Table III).
 *
 * The paper describes one loss and the GOP that holds it. Of several, a span reports the one that
 * the paper's equation 9 rates worst. */
#ifndef EVQ_FEATURES_PAPERS_STAELENS_H
#define EVQ_FEATURES_PAPERS_STAELENS_H

#include "features/feature_table.h"
#include "features/papers/blocks.h"
#include "features/papers/slice_loss.h"

#define EVQ_STAELENS_CONTENT (EVQ_F_perc_zero_mv - EVQ_F_perc_pb_4x4 + 1)
#define EVQ_STAELENS_INTRA (EVQ_F_I_perc_zero_coeff - EVQ_F_I_perc_4x4 + 1)

/* Sums over pictures of the content parameters. Each has its own count: a picture may lack it. */
typedef struct evq_staelens_content {
    double sums[EVQ_STAELENS_CONTENT];
    uint32_t counts[EVQ_STAELENS_CONTENT];
} evq_staelens_content;

typedef struct evq_staelens_gop {
    int64_t id; /* index of its first frame */
    uint32_t frames;
    uint32_t length; /* until it ends, no less than the GOP before */
    uint32_t b_pictures;
    bool has_intra;
    float intra[EVQ_STAELENS_INTRA];
    evq_staelens_content by_type[3]; /* of its whole pictures */
} evq_staelens_gop;

/* A loss: one picture's missing slices, and those that follow them without a break. */
typedef struct evq_staelens_event {
    int64_t id; /* index of the frame where it began */
    uint8_t type;
    bool spreading;        /* it may yet damage more pictures */
    uint32_t slices, lost; /* of that frame; lost is 0 where there is no event */
    uint32_t gop_index, slice_index;
    uint32_t drops, b_drops, picture_drops, drift;
    uint32_t open_drops, open_b_drops; /* the burst that reaches the end of the latest frame */
} evq_staelens_event;

typedef struct evq_staelens {
    evq_staelens_gop gop;
    uint32_t previous_length, previous_b_pictures, b_run;
    evq_staelens_event latest, worst; /* worst: of those that reach the frame just measured */
    bool hit;                         /* `worst` damaged that frame */
    float picture[EVQ_STAELENS_CONTENT];
} evq_staelens;

typedef struct evq_staelens_sums {
    evq_staelens_event event;
    evq_staelens_gop gop;
    bool gop_ended;
    /* The whole span, for when it has no loss. */
    double frames, slices;
    uint32_t length, b_pictures;
    evq_staelens_content content;
    double intra_frames, intra[EVQ_STAELENS_INTRA];
} evq_staelens_sums;

void evq_staelens_measure(evq_staelens *stage, const evq_frame *frame, const evq_tally *tally,
                          const evq_slice_loss *loss);
void evq_staelens_add(evq_staelens_sums *sums, const evq_staelens *stage,
                      const evq_slice_loss *loss);
void evq_staelens_features(const evq_staelens_sums *sums, float *features);

#endif
