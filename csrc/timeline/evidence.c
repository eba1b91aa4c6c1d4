#include "timeline/evidence.h"

#define LONGEST_DROPPABLE_RUN 8 /* frames */
#define SHORTEST_ORDER_CYCLE 8  /* frames */
#define LONGEST_SHORTFALL 10.0f /* seconds: a longer hole after a short group may be a seek */
#define PLAIN_HOLE 1.0f         /* seconds: more than the jitter of any clock */

/* A rule returns false where it has nothing to say. */
typedef bool rule(const evq_evidence *hole, evq_verdict *verdict);

static bool decide(evq_verdict *verdict, int32_t frames, evq_condition condition) {
    *verdict = (evq_verdict){evq_max(frames, 0), condition};
    return true;
}

static bool time_is_regular(const evq_evidence *hole) {
    return hole->time_steady && !hole->time_varies;
}

/* Whether the stamps can measure a loss that something else has shown. They cannot where the hole
 * is far longer than the missing packets: then most of it is a still. */
static bool time_measures(const evq_evidence *hole) {
    bool plain = hole->seconds >= PLAIN_HOLE && !hole->stream_rests;
    bool even = hole->link == EVQ_LINK_CONTINUES ? time_is_regular(hole)
                                                 : hole->time_steady || !hole->time_varies;
    return hole->by_time > 0 && (hole->by_time - 1) / 2 < hole->room && (even || plain);
}

/* The frames that the picture order lacks, as far as the stamps leave room for them. */
static int32_t order_hole(const evq_evidence *hole) {
    return hole->by_time == EVQ_UNTOLD ? hole->by_order : evq_min(hole->by_order, hole->by_time);
}

bool evq_fits_dropped_layer(const evq_evidence *hole) {
    return (hole->has_droppable || hole->skip_near) && order_hole(hole) > 0 &&
           hole->by_order <= LONGEST_DROPPABLE_RUN;
}

bool evq_key_was_due(const evq_groups *groups, int32_t frames) {
    return groups->usual > 1 && groups->so_far <= groups->usual &&
           groups->so_far + frames > groups->usual;
}

/* ---- What rules loss out ---- */

static bool no_packet_is_missing(const evq_evidence *hole, evq_verdict *verdict) {
    return hole->room == 0 && decide(verdict, 0, EVQ_CERTAIN);
}

static bool layer_was_dropped(const evq_evidence *hole, evq_verdict *verdict) {
    /* A long burst of lost packets can bring the counts full circle, so that it looks small. */
    bool long_loss =
        hole->loss_near && !hole->references_missing && hole->by_time > LONGEST_DROPPABLE_RUN;
    return hole->layer_absent && evq_fits_dropped_layer(hole) && !long_loss &&
           decide(verdict, 0, EVQ_CERTAIN);
}

/* An encoder counts the frames that it codes, so a pause leaves a group its usual length. Only
 * whole groups can be missing after such a one. */
static bool group_is_whole(const evq_evidence *hole, evq_verdict *verdict) {
    const evq_groups *groups = &hole->groups;
    return hole->link == EVQ_LINK_KEY && groups->repeat && groups->so_far == groups->usual &&
           hole->by_time < groups->usual && decide(verdict, 0, EVQ_CERTAIN);
}

/* ---- What shows loss ---- */

/* Once missing references have found their hole, a small one beside it stands on its own. */
static bool lacks_references(const evq_evidence *hole) {
    return hole->references_unplaced || (hole->references_missing && !evq_fits_dropped_layer(hole));
}

/* Counts tell nothing across a key frame, and a wrap can hide any number of frames. */
static bool counts_cannot_tell(const evq_evidence *hole) {
    if (hole->link != EVQ_LINK_CONTINUES || !(hole->counts_order || hole->numbered) ||
        (hole->order_shaken && hole->by_order <= 0 && hole->by_time <= LONGEST_DROPPABLE_RUN)) {
        return true;
    }
    const evq_groups *groups = &hole->groups;
    if (hole->by_order == 0 && hole->counts_order) { /* it would have to come full circle too */
        bool whole_groups = groups->usual > 0 && !groups->vary ? hole->by_time % groups->usual == 0
                                                               : hole->by_time >= groups->so_far;
        whole_groups &= !hole->before_open_group; /* only closed groups repeat their counts */
        if (!whole_groups && hole->by_time % SHORTEST_ORDER_CYCLE != 0) {
            return false;
        }
    }
    bool wraps =
        hole->by_time >= hole->period || (groups->usual > 0 && hole->by_time >= groups->usual);
    bool hides_key = hole->numbered && groups->so_far >= hole->period &&
                     (groups->usual == 0 || groups->vary || evq_key_was_due(groups, hole->by_time));
    return hole->number <= hole->by_time && (lacks_references(hole) || wraps || hides_key);
}

static bool loss_is_timed(const evq_evidence *hole, evq_verdict *verdict) {
    const evq_groups *groups = &hole->groups;
    bool shown = hole->loss_near || hole->link == EVQ_LINK_BROKEN;
    bool may_be_whole = hole->link == EVQ_LINK_KEY && !hole->references_missing &&
                        hole->by_time < groups->so_far && hole->seconds < PLAIN_HOLE &&
                        (groups->usual == 0 || groups->usual == groups->so_far);
    return shown && counts_cannot_tell(hole) && time_measures(hole) &&
           decide(verdict, hole->by_time, may_be_whole ? EVQ_UNLESS_GROUP_WAS_WHOLE : EVQ_CERTAIN);
}

static bool order_has_hole(const evq_evidence *hole, evq_verdict *verdict) {
    if (lacks_references(hole) && (hole->has_droppable || !hole->numbered)) {
        return order_hole(hole) > 0 && decide(verdict, order_hole(hole), EVQ_CERTAIN);
    }
    /* Nothing is predicted across a key frame, so no reference is missed before an open group. */
    if (hole->before_open_group && hole->by_order > LONGEST_DROPPABLE_RUN) {
        return hole->order_steady && (hole->by_time == hole->by_order || hole->loss_near) &&
               decide(verdict, order_hole(hole), EVQ_CERTAIN);
    }
    /* Where order counts follow the clock, a frame that the encoder left out looks the same. */
    bool telling = hole->order_steady && (!hole->skip_near || time_is_regular(hole));
    return evq_fits_dropped_layer(hole) && (hole->loss_near || telling) &&
           decide(verdict, order_hole(hole), EVQ_IF_LAYER_GOES_ON);
}

static bool group_is_short(const evq_evidence *hole, evq_verdict *verdict) {
    const evq_groups *groups = &hole->groups;
    if (hole->link != EVQ_LINK_KEY || hole->by_time <= 0 || groups->so_far == groups->usual) {
        return false;
    }
    int32_t shortfall = groups->usual - groups->so_far;
    if (hole->loss_near) { /* beside a still */
        return !groups->vary && shortfall > 0 && shortfall <= evq_min(hole->room, hole->by_time) &&
               decide(verdict, shortfall, EVQ_CERTAIN);
    }
    if (!time_is_regular(hole) || hole->seconds > LONGEST_SHORTFALL) {
        return false;
    }
    bool completes = groups->usual > 1 && (groups->so_far + hole->by_time) % groups->usual == 0;
    return decide(verdict, hole->by_time, completes ? EVQ_CERTAIN : EVQ_IF_GROUP_WAS_SHORT);
}

static bool groups_are_missing(const evq_evidence *hole, evq_verdict *verdict) {
    int32_t usual = hole->groups.usual;
    return hole->key_skipped && time_is_regular(hole) && usual > 1 && hole->by_time % usual == 0 &&
           decide(verdict, hole->by_time, EVQ_CERTAIN);
}

/* An IDR picture can vanish where the count of references was about to wrap, and leave no gap. */
static bool key_frame_is_hidden(const evq_evidence *hole, evq_verdict *verdict) {
    const evq_groups *groups = &hole->groups;
    if (hole->link != EVQ_LINK_CONTINUES || !hole->numbered || !time_is_regular(hole)) {
        return false;
    }
    if (groups->usual == 0 || groups->vary) { /* nothing tells when one is due */
        return hole->stream_loses && !hole->counts_order && groups->so_far >= hole->period &&
               hole->number >= 1 && hole->number <= hole->by_time &&
               hole->by_time <= LONGEST_DROPPABLE_RUN &&
               decide(verdict, hole->by_time, EVQ_CERTAIN);
    }
    return evq_key_was_due(groups, hole->by_time) && hole->by_time < groups->usual &&
           (groups->usual - hole->by_time) % hole->period == 0 &&
           decide(verdict, hole->by_time, EVQ_IF_KEY_FRAME_IS_LATE);
}

/* The first that has something to say decides. Where none has, the hole is a pause. */
static rule *const rules[] = {
    no_packet_is_missing, layer_was_dropped, group_is_whole,     loss_is_timed,
    order_has_hole,       group_is_short,    groups_are_missing, key_frame_is_hidden,
};

evq_verdict evq_weigh(const evq_evidence *evidence) {
    evq_verdict verdict = {0, EVQ_CERTAIN};
    size_t index = 0;
    while (index < EVQ_COUNT(rules) && !rules[index](evidence, &verdict)) {
        index++;
    }
    verdict.frames = evq_min(verdict.frames, evidence->room);
    return verdict;
}
