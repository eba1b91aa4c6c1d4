/* Passes frames on from the timeline, each with the time that it takes. */
#ifndef EVQ_TIMELINE_OUTPUT_H
#define EVQ_TIMELINE_OUTPUT_H

#include "timeline/state.h"

#define EVQ_LATEST_TIME (INT64_MAX / 4)

/* The time so many frames after `time`. */
int64_t evq_time_after(const evq_timeline *timeline, int64_t time, float frames);

/* The usual distance between frames in the picture order. */
float evq_order_step(const evq_timeline *timeline);

/* The time that all frames so far took. Those whose place is not yet certain count one step. */
double evq_ticks_so_far(const evq_timeline *timeline);

void evq_pass_on(evq_timeline *timeline, const evq_picture *picture, int64_t time);

/* After a flush: the time that no frame has made up for. It may be negative. */
evq_lapse evq_timeline_take_rest(evq_timeline *timeline);

/* A frame like the last to arrive, of which nothing did. */
evq_picture evq_lost_picture(const evq_timeline *timeline, uint8_t type, bool reference);

/* How many pictures may be passed on for so many lost frames: at least one, if there are any. Where
 * they are fewer, each stands for several (evq_picture.more_lost). */
uint32_t evq_afford_lost(evq_timeline *timeline, uint32_t frames);

/* Adds a run of lost frames to the outage, if it is long enough. Returns whether it is. `counted`
 * of them were added before. */
bool evq_note_outage(evq_timeline *timeline, uint32_t frames, uint32_t counted);

/* An evq_hole_report, for the timeline. */
void evq_report_hole(void *opaque, const evq_hole *hole);

#endif
