#include "timeline/clock.h"

#define TICKS_PER_MILLISECOND 90
#define LONGEST_STEP (10.0f * EDGEVQ_TICKS_PER_SECOND)
#define SHORTEST_STILL 4 /* steps */

/* A file's stamps are its own time line. A live sender may be restarted or replaced unannounced. */
float evq_longest_leap(const evq_picture *picture) {
    return (picture->counting == EVQ_COUNTING_NONE ? 86400.0f : 600.0f) * EDGEVQ_TICKS_PER_SECOND;
}

float evq_clock_ahead(const evq_clock *clock, int64_t time, float step) {
    return evq_ticks_between(clock->stamp, time) - (float)clock->since_stamp * step;
}

bool evq_clock_doubts(const evq_clock *clock, int64_t time, float step) {
    return clock->has_stamp && time != EDGEVQ_NO_TIME &&
           __builtin_fabsf(evq_clock_ahead(clock, time, step) - step) > EVQ_LEAP;
}

bool evq_clock_refutes(const evq_clock *clock, int64_t time, int64_t later) {
    return later > clock->stamp &&
           (time <= clock->stamp || evq_ticks_between(later, time) > EVQ_LEAP / 2);
}

bool evq_clock_lags(const evq_clock *clock, int64_t time) {
    return clock->has_stamp && time != EDGEVQ_NO_TIME && time <= clock->stamp &&
           evq_ticks_between(time, clock->stamp) <= EVQ_LEAP;
}

/* Stamps that were rounded to milliseconds stand for the declared rate, if they fit it. */
static float step_up_to(const evq_clock *clock, int64_t time) {
    float elapsed = evq_ticks_between(clock->stamp, time);
    float off = elapsed - clock->declared_step * (float)clock->since_stamp;
    bool rounded = clock->declared_step > 0 && __builtin_fabsf(off) < TICKS_PER_MILLISECOND &&
                   time % TICKS_PER_MILLISECOND == 0 && clock->stamp % TICKS_PER_MILLISECOND == 0;
    return rounded ? clock->declared_step : elapsed / (float)clock->since_stamp;
}

bool evq_clock_advance(evq_clock *clock, int64_t time, uint32_t frames, float step) {
    clock->since_stamp += frames;
    clock->ticks += (double)frames * step;
    if (time == EDGEVQ_NO_TIME) {
        return false;
    }
    float each = clock->has_stamp ? step_up_to(clock, time) : 0;
    float excess = (each - step) * (float)clock->since_stamp;
    if (each > 0 && each <= LONGEST_STEP) {
        evq_cadence_add(&clock->steps, each);
    }
    bool believed = each >= TICKS_PER_MILLISECOND && excess <= clock->longest_leap;
    bool still = believed && excess >= EVQ_LEAP && excess >= SHORTEST_STILL * step;
    clock->ticks += believed ? excess : 0;
    clock->paused += still ? excess : 0;
    evq_clock_restart(clock, time, 0, step);
    return still;
}

void evq_clock_restart(evq_clock *clock, int64_t time, uint32_t frames, float step) {
    clock->ticks += (double)frames * step;
    clock->has_stamp = time != EDGEVQ_NO_TIME;
    clock->stamp = time;
    clock->since_stamp = 0;
}
