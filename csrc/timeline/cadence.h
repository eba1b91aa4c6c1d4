/* Learns the usual distance between frames, in time or in picture order. */
#ifndef EVQ_TIMELINE_CADENCE_H
#define EVQ_TIMELINE_CADENCE_H

#include "support/base.h"

#define EVQ_CADENCE_HISTORY 15

/* It starts zeroed. */
typedef struct evq_cadence {
    float distances[EVQ_CADENCE_HISTORY];
    uint32_t count, next;
} evq_cadence;

void evq_cadence_add(evq_cadence *cadence, float distance);

/* The usual distance, or 0 before any is known. */
float evq_cadence_step(const evq_cadence *cadence);

/* Whether enough distances are known, most are one step, and the others whole steps. */
bool evq_cadence_steady(const evq_cadence *cadence);

/* How many steps make `distance`, or 0 if no whole number does. */
int32_t evq_whole_steps(float distance, float step);

/* The nearest number of steps, from 0 to 50 million. */
int32_t evq_nearest_steps(float distance, float step);

#endif
