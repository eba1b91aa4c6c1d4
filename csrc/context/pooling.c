#include "context/pooling.h"

static uint32_t hash_of(const char *name) {
    uint32_t hash = 0;
    for (; *name; name++) {
        hash = hash * 31 + (uint8_t)*name;
    }
    return hash;
}

/* The pair that moves the least time the least far. */
static void merge_nearest(evq_pool *pool) {
    evq_held_score *nearest = pool->levels;
    float least = __builtin_inff();
    for (evq_held_score *level = pool->levels; level + 1 < pool->levels + pool->count; level++) {
        float cost = (level[1].value - level->value) * (level->seconds + level[1].seconds);
        nearest = cost < least ? level : nearest;
        least = cost < least ? cost : least;
    }
    nearest->seconds += nearest[1].seconds;
    nearest->value += (nearest[1].value - nearest->value) * nearest[1].seconds / nearest->seconds;
    pool->count--;
    evq_move(nearest + 1, nearest + 2,
             (size_t)(pool->levels + pool->count - nearest - 1) * sizeof *nearest);
}

static void add(evq_pool *pool, const edgevq_score *score, const edgevq_window *window) {
    if (!evq_pool_holds(pool, score)) {
        pool->name = hash_of(score->name);
        pool->count = 0;
    }
    if (pool->count == 0 || score->value < pool->least) {
        pool->least = score->value;
        pool->least_at = window->start;
    }
    uint32_t at = pool->count++;
    for (; at > 0 && pool->levels[at - 1].value > score->value; at--) {
        pool->levels[at] = pool->levels[at - 1];
    }
    pool->levels[at] = (evq_held_score){score->value, (float)window->seconds};
    if (pool->count > EVQ_POOL_LEVELS) {
        merge_nearest(pool);
    }
}

void evq_pools_add(evq_pool pools[EDGEVQ_MAX_SCORES], const edgevq_window *window) {
    for (uint32_t i = 0; i < window->score_count; i++) {
        if (__builtin_isfinite(window->scores[i].value) && (float)window->seconds > 0) {
            add(&pools[i], &window->scores[i], window);
        }
    }
}

bool evq_pool_holds(const evq_pool *pool, const edgevq_score *score) {
    return pool->count > 0 && pool->name == hash_of(score->name);
}

float evq_pool_percentile(const evq_pool *pool, float share) {
    double left = 0;
    for (uint32_t i = 0; i < pool->count; i++) {
        left += pool->levels[i].seconds;
    }
    left *= share * (1 - 1e-6); /* durations are rounded, so an exact share may fall short */
    uint32_t at = 0;
    for (; at + 1 < pool->count && left > pool->levels[at].seconds; at++) {
        left -= pool->levels[at].seconds;
    }
    return pool->levels[at].value;
}
