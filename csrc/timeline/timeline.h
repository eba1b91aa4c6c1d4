/* Gives frames their times, and decides which were lost. evidence.h states the rules.
 *
 *   gaps      the missing references that a codec found, in decoding order
 *   display   the order of showing, and the stamps to believe
 *   history   what is known of the stream, and so of each hole between two frames
 *   holes     judges each hole, by the rules in `evidence`
 *   playout   counts the frames as they are shown, and their time on the `clock`
 *   output    passes frames on, the lost ones within a limit on work */
#ifndef EVQ_TIMELINE_TIMELINE_H
#define EVQ_TIMELINE_TIMELINE_H

#include "timeline/output.h"

/* Passes the picture on at once, after any lost frames that it reveals. Those have slot
 * EVQ_NO_SLOT, unless the codec found them. The codec's wait for the next real picture. A
 * hidden picture is only noted. */
void evq_timeline_add(evq_timeline *timeline, const evq_picture *picture);

/* Reports what the stream's end reveals. */
void evq_timeline_flush(evq_timeline *timeline);

/* Ends the stream, and reports `seconds` of lost frames after it. */
void evq_timeline_lose(evq_timeline *timeline, double seconds);

/* The frames from one key frame to the next, or NaN before the second. */
float evq_timeline_group_length(const evq_timeline *timeline);

/* The mean frame rate of all frames so far, lost ones included. With `moving`, the time of stills
 * is left out. */
float evq_timeline_rate(const evq_timeline *timeline, bool moving);

#endif
