/* Pools each score over any number of windows, for the statistics of a summary. */
#ifndef EVQ_CONTEXT_POOLING_H
#define EVQ_CONTEXT_POOLING_H

#include "edgevq.h"
#include "support/base.h"

#define EVQ_POOL_LEVELS 64

/* For how long a score stayed at one value. */
typedef struct evq_held_score {
    float value, seconds;
} evq_held_score;

/* It starts zeroed. Past EVQ_POOL_LEVELS values, the two that are most alike become one. */
typedef struct evq_pool {
    uint32_t name; /* a hash of the score's, since the model may change */
    uint32_t count;
    float least;
    double least_at;                            /* the start of the first window that had it */
    evq_held_score levels[EVQ_POOL_LEVELS + 1]; /* ascending */
} evq_pool;

/* Adds each of the window's scores to the pool at its place. */
void evq_pools_add(evq_pool pools[EDGEVQ_MAX_SCORES], const edgevq_window *window);

/* Whether it has values of this score. */
bool evq_pool_holds(const evq_pool *pool, const edgevq_score *score);

/* The lowest value that the score was at or under for this share of the time. */
float evq_pool_percentile(const evq_pool *pool, float share);

#endif
