/* The rules that decide how many frames were lost in a hole between two frames that are shown one
 * after the other. The first that applies decides; if none does, the hole is a pause. A droppable
 * frame is one that no other is predicted from.
 *
 * 1. The transport vouches for every packet: none.
 * 2. Several small holes have no droppable frame between them, as when a layer is left out; but not
 *    a long hole beside lost packets: none.
 * 3. The hole is shorter than a group, and ends one of the usual length: none.
 * 4. Something was lost nearby, the stream's counts cannot tell how much, and the clock is steady
 *    or the hole lasts a second: as many as fit the time.
 * 5. The picture order lacks frames, and something was lost nearby or the order has always been
 *    regular: what it lacks; without missing references, only once another droppable frame arrives.
 * 6. The hole ends a short group, and something was lost nearby or the clock is steady and it lasts
 *    at most 10 seconds: what the group lacks, if this group or the next bears that out.
 * 7. The key frames' numbers skip one, and a steady clock leaves room for whole groups: those
 *    groups.
 * 8. A key frame was due just where frame_num would wrap, and fails to come: as many as fit the
 *    time.
 */
#ifndef EVQ_TIMELINE_EVIDENCE_H
#define EVQ_TIMELINE_EVIDENCE_H

#include "support/base.h"

#define EVQ_UNTOLD (-1)
#define EVQ_UNLIMITED INT32_MAX

/* How a picture's order count relates to those before it. */
typedef enum evq_link {
    EVQ_LINK_CONTINUES,
    EVQ_LINK_KEY,    /* the count starts afresh, as the stream says */
    EVQ_LINK_BROKEN, /* it starts afresh unannounced: an IDR picture or a long stretch was lost */
    EVQ_LINK_CUT     /* neither count nor time relates to what came before */
} evq_link;

/* The groups of pictures, each from one IDR picture to the next. Lengths are in frames. */
typedef struct evq_groups {
    int32_t usual;  /* the length of the last whole one, or 0 */
    int32_t so_far; /* of the current one */
    bool vary;      /* the last two differed */
    bool repeat;    /* they were equal */
} evq_groups;

/* All that is known of one hole. */
typedef struct evq_evidence {
    evq_link link;

    /* The time stamps. */
    int32_t by_time;   /* frames that would fit, or EVQ_UNTOLD */
    float seconds;     /* that they would take */
    bool time_steady;  /* the hole is a whole number of steps of a steady clock */
    bool time_varies;  /* the stream has had holes in time that were no loss */
    bool stream_rests; /* it has had stills */

    /* The bitstream. */
    int32_t by_order;         /* frames that would fit in the picture order, or EVQ_UNTOLD */
    bool order_steady;        /* as time_steady, and no earlier hole in the order was harmless */
    bool references_missing;  /* the codec found some nearby */
    bool stream_loses;        /* it has found others before */
    bool references_unplaced; /* no earlier hole has accounted for them */
    bool counts_order;        /* the picture order is coded, and not implied by the numbers */
    bool numbered;            /* it numbers references. Otherwise they go by their picture order */
    int32_t number;     /* the fewest frames that the one after the hole can be past a key frame */
    int32_t period;     /* at which that count wraps */
    bool has_droppable; /* the stream has frames that can go without harm to the others */
    bool skip_near;     /* references were left out nearby, as the stream allows */
    bool layer_absent;  /* the last few holes had no droppable frame between them */
    bool before_open_group; /* a key frame follows at which the picture order goes on */
    bool order_shaken;      /* it broke only just now, and was taken up again by a guess */
    bool key_skipped;       /* the numbers of the key frames leave one out */
    evq_groups groups;

    /* The transport. */
    bool loss_near; /* packets or references were lost nearby */
    int32_t room;   /* frames that the missing packets could have held, or EVQ_UNLIMITED */
} evq_evidence;

/* What must still happen before the frames of a hole count as lost. */
typedef enum evq_condition {
    EVQ_CERTAIN,
    EVQ_IF_LAYER_GOES_ON,       /* another droppable frame arrives */
    EVQ_IF_GROUP_WAS_SHORT,     /* the next group is as long as this one with its hole */
    EVQ_UNLESS_GROUP_WAS_WHOLE, /* the next group is not as long as this one without its hole */
    EVQ_IF_KEY_FRAME_IS_LATE    /* none comes when the group has its usual length */
} evq_condition;

typedef struct evq_verdict {
    int32_t frames;
    evq_condition condition;
} evq_verdict;

evq_verdict evq_weigh(const evq_evidence *evidence);

/* Whether the hole is such as dropping a temporal layer leaves. */
bool evq_fits_dropped_layer(const evq_evidence *evidence);

/* Whether a key frame was due in a hole of this many frames. */
bool evq_key_was_due(const evq_groups *groups, int32_t frames);

#endif
