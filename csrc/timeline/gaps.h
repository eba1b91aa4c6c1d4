/* Weighs the missing references that a codec found against the time stamps and the packets. */
#ifndef EVQ_TIMELINE_GAPS_H
#define EVQ_TIMELINE_GAPS_H

#include "timeline/state.h"

/* Takes a lost picture from the codec. */
void evq_gap_hold(evq_gap *gap, const evq_picture *picture);

/* Passes on the gap before a picture that arrived, and tells how that picture relates to those
 * before. `time` is its stamp, or EDGEVQ_NO_TIME. */
evq_link evq_gap_close(evq_timeline *timeline, const evq_picture *picture, int64_t time);

/* Passes on a gap that no picture follows. */
void evq_gap_flush(evq_timeline *timeline);

#endif
