/* Chooses the pictures whose macroblocks the `sampled` probe reads.
 *
 * The budget is a share of the work of parsing the whole stream, and work goes mostly by bits.
 * Every picture earns that share of its own work, and one that is read pays its own in full. Key
 * frames come first, since all others inherit their texture and error. What they leave goes mainly
 * to the P pictures that later ones refer to. */
#ifndef EVQ_CODEC_SAMPLING_H
#define EVQ_CODEC_SAMPLING_H

#include "codec/picture.h"

typedef enum evq_picture_rank {
    EVQ_RANK_KEY,    /* an I picture that follows another kind */
    EVQ_RANK_ANCHOR, /* any other reference that is no B picture */
    EVQ_RANK_OTHER,
    EVQ_RANKS
} evq_picture_rank;

/* It starts zeroed. Work is counted in bytes. */
typedef struct evq_sampler {
    float owed[EVQ_RANKS]; /* a picture is read when its rank owes nothing */
    float key_debt;        /* what the budget has yet to earn of the last key frame's work */
    float until_long;      /* until the group counts as long */
    float anchor_work;     /* of the last anchor that was read */
    float chain_credit;    /* what the budget has earned and chained pictures have not spent */
    float group_earned;    /* since the last key frame */
    uint8_t chain_owed;    /* chained pictures that are read whatever the credit */
    uint32_t random;
    int8_t anchor_qp;
    uint8_t rank; /* of the open picture */
    bool charged; /* the open picture is read, and the budget pays */
    bool after_intra;
    bool damaged; /* a reference picture holds damage. The context sets it */
} evq_sampler;

/* The first slice of a picture. */
typedef struct evq_first_slice {
    uint8_t type; /* evq_frame_type */
    int8_t qp;
    bool suspect; /* it is cut, or does not begin the picture */
    /* Where entropy state or vectors pass from frame to frame: */
    bool blocked; /* it needs those of a picture that was not read, so it cannot be */
    bool chained; /* unless it is read, the pictures up to the next key frame will be blocked */
} evq_first_slice;

/* Asked once as each picture begins, when its size, `reference` and `restart` are set. */
bool evq_sampler_takes(evq_sampler *sampler, float budget, const evq_picture *picture,
                       evq_first_slice slice);

/* Settles the accounts when that picture has ended. */
void evq_sampler_settle(evq_sampler *sampler, float budget, const evq_picture *picture);

#endif
