/* Gives frames their times, and decides which were lost. docs/loss.md states the rules.
 *
 *   gaps      the missing references that a codec found, in decoding order
 *   display   the order of showing, and the stamps to believe
 *   history   what is known of the stream, and so of each hole between two frames
 *   holes     judges each hole, by the rules in `evidence`
 *   playout   counts the frames as they are shown, and their time on the `clock`
 *   output    passes frames on, the lost ones within a limit on work */
#ifndef EVQ_TIMELINE_TIMELINE_H
#define EVQ_TIMELINE_TIMELINE_H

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

/* Passes the picture on at once, after any lost frames that it reveals. Those have slot
 * EVQ_NO_SLOT, unless the codec found them. The codec's wait for the next real picture. A
 * hidden picture is only noted. */
void evq_timeline_add(evq_timeline *timeline, const evq_picture *picture);

/* Reports what the stream's end reveals. */
void evq_timeline_flush(evq_timeline *timeline);

/* After a flush: the time that no frame has made up for. It may be negative. */
evq_lapse evq_timeline_take_rest(evq_timeline *timeline);

/* Ends the stream, and reports `seconds` of lost frames after it. */
void evq_timeline_lose(evq_timeline *timeline, double seconds);

/* The frames from one key frame to the next, or NaN before the second. */
float evq_timeline_group_length(const evq_timeline *timeline);

/* The mean frame rate of all frames so far, lost ones included. With `moving`, the time of stills
 * is left out. */
float evq_timeline_rate(const evq_timeline *timeline, bool moving);

#endif
