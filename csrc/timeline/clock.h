/* Measures the time that frames take, from their stamps in the order in which they are shown. */
#ifndef EVQ_TIMELINE_CLOCK_H
#define EVQ_TIMELINE_CLOCK_H

#include "codec/picture.h"
#include "edgevq.h"
#include "timeline/cadence.h"

/* A stamp that is further than this from where it was due has leapt. */
#define EVQ_LEAP (0.5f * EDGEVQ_TICKS_PER_SECOND)

/* Lost frames that take this long are an outage. */
#define EVQ_OUTAGE (1.0f * EDGEVQ_TICKS_PER_SECOND)

/* It starts zeroed. */
typedef struct evq_clock {
    evq_cadence steps;
    float declared_step; /* ticks a frame by the parameter sets, or 0 */
    float longest_leap;  /* in ticks: a longer one is a jump of the clock, and takes no time */
    bool has_stamp;
    int64_t stamp;        /* the last one that was believed */
    uint32_t since_stamp; /* frames since then */
    double ticks;         /* that all frames so far took */
    double paused;        /* of those, the ticks for which a picture stood still */
} evq_clock;

/* A difference of time stamps that cannot overflow. */
EVQ_INLINE float evq_ticks_between(int64_t earlier, int64_t later) {
    return (float)((double)later - (double)earlier);
}

/* The longest leap that counts as time, in the input that the picture came from. */
float evq_longest_leap(const evq_picture *picture);

/* The ticks from the last frame to one with this stamp. The clock must have a stamp. */
float evq_clock_ahead(const evq_clock *clock, int64_t time, float step);

/* Whether only the frames after it can tell if this stamp is true. */
bool evq_clock_doubts(const evq_clock *clock, int64_t time, float step);

/* Whether the stamp of a later frame goes back to the old clock, and so shows `time` to be stray.
 */
bool evq_clock_refutes(const evq_clock *clock, int64_t time, int64_t later);

/* Whether a stamp is a little behind the last one, and is best ignored until they catch up. */
bool evq_clock_lags(const evq_clock *clock, int64_t time);

/* Moves on by `frames` frames, the last of which has this stamp, or EDGEVQ_NO_TIME. Returns whether
 * the picture stood still on the way. */
bool evq_clock_advance(evq_clock *clock, int64_t time, uint32_t frames, float step);

/* Moves on by `frames` frames, and measures from this stamp, or from the next if there is none. */
void evq_clock_restart(evq_clock *clock, int64_t time, uint32_t frames, float step);

#endif
