/* What the files of the timeline share. */
#ifndef EVQ_TIMELINE_STATE_H
#define EVQ_TIMELINE_STATE_H

#include "timeline/playout.h"

/* A stretch of time, in seconds. It is known only some frames late, so each frame also makes up for
 * the errors before it. */
typedef struct evq_lapse {
    float seconds;
    float paused; /* of those: no frame was sent, and an earlier picture stood still */
    float outage; /* of those: frames were lost for a second or more */
    uint32_t warnings;
} evq_lapse;

/* `time` is always set. */
typedef void evq_timeline_output(void *opaque, const evq_picture *picture, int64_t time,
                                 const evq_lapse *lapse);

/* What differs between the missing references of one gap. */
typedef struct evq_gap_frame {
    uint32_t number;
    int32_t order;
    uint8_t type, slot, first_ref[2];
} evq_gap_frame;

/* Missing references wait for the picture after them, which tells how many they really are. */
typedef struct evq_gap {
    evq_gap_frame frames[EVQ_MAX_SLOTS]; /* the latest */
    uint32_t length;
    bool named;  /* the stream named each, so neither their number nor their order is a guess */
    bool needed; /* the picture may be predicted from them */
    bool may_hide_idr, hides_idr;
} evq_gap;

/* The frame that is shown last of those so far. */
typedef struct evq_front {
    int64_t time, earlier_time; /* its own, and that of the front before it */
    int32_t order;
    int32_t stride; /* how many frames it lay beyond that one */
    bool is_last;   /* it is also the latest to arrive */
    bool is_edit;   /* it is a key frame at which other video began */
} evq_front;

/* Where open groups begin, in picture order. */
typedef struct evq_key_spacing {
    bool placed; /* `order` is that of the latest key frame, and later counts go on from it */
    bool varies;
    int32_t order;
    int64_t distance; /* between the latest two, or 0 */
} evq_key_spacing;

/* It starts zeroed; its owner sets the first three fields. */
typedef struct evq_timeline {
    evq_timeline_output *output;
    void *opaque;
    float fallback_rate; /* or 0 */
    bool rate_assumed;   /* nothing gave a frame rate */
    int64_t frames;
    int64_t last_key, group_length; /* in frames; the first counts from 1 */

    evq_playout playout;
    evq_gap gap;
    evq_front front;
    evq_key_spacing keys;
    evq_picture last; /* the pattern for lost frames; its pointers are not kept */
    bool started, rate_known;
    bool stamped;    /* the stream has time stamps */
    bool odd_orders; /* order counts advance by one a frame */
    bool b_references, predicted;
    float step; /* ticks a frame */

    double ticks_given, paused_given; /* the sums of what was passed on */
    double outage_due;                /* ticks still to be passed on */
    uint32_t outage_frames;           /* missing references that were passed on as an outage */
    uint32_t lost_spent;              /* of the allowance of lost frames */
} evq_timeline;

#endif
