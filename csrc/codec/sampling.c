#include "codec/sampling.h"

#define BYTES_A_MACROBLOCK 0.5F /* the work of one that has no bits */
#define KEY_FRAME_BUDGETS 4.0F  /* the most that the key frames of short groups may spend */
#define DAMAGE_BUDGETS 3.0F     /* what the rest may spend while there is damage to follow */
#define LEAST_LEFT 0.4F         /* of the budget, for the rest, however dear key frames are */
#define KEPT_BY_OTHERS 0.5F     /* of what they earn. The remainder goes to the anchors */
#define LONG_GROUP 3.0F         /* over the budget, in pictures: 20 by default */
#define SUDDEN_QP_CHANGE 6      /* a doubling of the quantiser's step */
#define SUDDEN_CREDIT 2.0F      /* anchors that such a change may borrow */
/* Pictures after a stream's first key frame: a pyramid from top to bottom. */
#define FIRST_CHAIN 6

static float at_least(float value, float limit) {
    return value > limit ? value : limit;
}

/* From 0 to 1. */
static float draw(evq_sampler *sampler) {
    sampler->random = sampler->random * 1664525U + 1013904223U;
    return (float)(sampler->random >> 16) / 65536;
}

static evq_picture_rank rank_of(const evq_sampler *sampler, uint8_t type, bool reference) {
    if (type == EVQ_TYPE_I && !sampler->after_intra) {
        return EVQ_RANK_KEY;
    }
    return type == EVQ_TYPE_I || (type == EVQ_TYPE_P && reference) ? EVQ_RANK_ANCHOR
                                                                   : EVQ_RANK_OTHER;
}

bool evq_sampler_takes(evq_sampler *sampler, float budget, const evq_picture *picture,
                       evq_first_slice slice) {
    if (picture->restart) {
        *sampler = (evq_sampler){0};
    }
    sampler->rank = rank_of(sampler, slice.type, picture->reference);
    sampler->after_intra = slice.type == EVQ_TYPE_I;
    bool anchor = sampler->rank == EVQ_RANK_ANCHOR;
    bool sudden = anchor && evq_abs(slice.qp - sampler->anchor_qp) >= SUDDEN_QP_CHANGE;
    float credit = sudden ? SUDDEN_CREDIT * sampler->anchor_work : 0;
    bool long_group = sampler->rank == EVQ_RANK_KEY && sampler->until_long <= 0;
    sampler->charged = long_group || sampler->owed[sampler->rank] <= credit;
    if (slice.chained && sampler->rank != EVQ_RANK_KEY) {
        sampler->charged = sampler->chain_owed > 0 || sampler->chain_credit > 0;
    }
    sampler->charged &= !slice.blocked;
    if (anchor && sampler->charged) {
        sampler->anchor_qp = slice.qp;
    }
    return sampler->charged || (!slice.blocked && (slice.suspect || budget >= 1));
}

/* After a long group the first picture of each rank is read, and no choice depends on what came
 * before, so a group scores the same wherever it stands. Short groups cannot each afford that. */
static void begin_group(evq_sampler *sampler, uint32_t bytes, float work) {
    sampler->key_debt = work;
    if (sampler->until_long <= 0) {
        sampler->random = bytes * 2654435761U;
        sampler->anchor_work = 0;
        sampler->owed[EVQ_RANK_ANCHOR] = sampler->owed[EVQ_RANK_OTHER] = 0;
    }
}

/* Little can be saved up, so that no stream builds up a long burst of work. */
static void repay(float *owed, float earned) {
    *owed -= *owed > 0 ? earned : 0;
}

/* Chained pictures can only be read from a key frame on, so each group's first ones spend what the
 * group before has earned. */
static void settle_chain(evq_sampler *sampler, float work, float earned) {
    if (sampler->rank == EVQ_RANK_KEY) {
        float saved = sampler->group_earned;
        float debt = sampler->chain_credit < 0 ? at_least(sampler->chain_credit, -saved) : 0;
        sampler->chain_credit = debt + at_least(saved - work, LEAST_LEFT * saved);
        sampler->chain_owed = saved > 0 ? 0 : FIRST_CHAIN;
        sampler->group_earned = 0;
    } else if (sampler->charged) {
        sampler->chain_credit -= sampler->chain_owed > 0 ? 0 : work;
        sampler->chain_owed -= sampler->chain_owed > 0;
    }
    sampler->group_earned += earned;
}

void evq_sampler_settle(evq_sampler *sampler, float budget, const evq_picture *picture) {
    float work = (float)picture->bytes +
                 BYTES_A_MACROBLOCK * (float)(picture->mb_width * picture->mb_height);
    float earned = budget * work;
    settle_chain(sampler, work, earned);
    if (sampler->charged && sampler->rank == EVQ_RANK_KEY) {
        /* A long group's is read even in debt. That debt must not pile up for ever. */
        float *owed = &sampler->owed[EVQ_RANK_KEY];
        *owed = work + (*owed < work ? *owed : work);
        begin_group(sampler, picture->bytes, work);
    } else if (sampler->charged) {
        /* The price varies at random about the work, so that no GOP pattern can alias. */
        sampler->owed[sampler->rank] += work * (0.5F + draw(sampler));
        sampler->anchor_work = sampler->rank == EVQ_RANK_ANCHOR ? work : sampler->anchor_work;
    }
    float wait = sampler->rank == EVQ_RANK_KEY ? LONG_GROUP : sampler->until_long;
    sampler->until_long = at_least(wait - budget, 0);
    repay(&sampler->owed[EVQ_RANK_KEY], KEY_FRAME_BUDGETS * earned);

    float left = sampler->damaged ? DAMAGE_BUDGETS * earned
                                  : at_least(earned - sampler->key_debt, LEAST_LEFT * earned);
    sampler->key_debt = at_least(sampler->key_debt - at_least(earned - left, 0), 0);
    float kept = sampler->rank == EVQ_RANK_OTHER ? KEPT_BY_OTHERS * left : 0;
    repay(&sampler->owed[EVQ_RANK_OTHER], kept);
    repay(&sampler->owed[EVQ_RANK_ANCHOR], left - kept);
}
