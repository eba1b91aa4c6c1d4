#include "timeline/timeline.h"

#include "support/maths.h"
#include "timeline/gaps.h"
#include "timeline/output.h"

#define ASSUMED_RATE 25.0f
#define LOWEST_RATE 0.1f
#define HIGHEST_RATE 480.0f
#define LONGEST_FALLBACK_STEP (1000.0f * EDGEVQ_TICKS_PER_SECOND)

/* ---- The time from one frame to the next ---- */

static float step_of(float rate) {
    return rate >= LOWEST_RATE && rate <= HIGHEST_RATE ? EDGEVQ_TICKS_PER_SECOND / rate : 0;
}

/* While few frames are in order, those that wait still have holes between them. */
static float early_step(const evq_timeline *timeline, bool ended) {
    const evq_display *display = &timeline->playout.history.display;
    float least = 0;
    for (uint32_t i = 1; i < display->waiting_count; i++) {
        const evq_shown *before = &display->waiting[i - 1];
        const evq_shown *after = &display->waiting[i];
        if (!evq_is_timed(before) || after->time <= before->time) {
            continue;
        }
        float ticks = evq_ticks_between(before->time, after->time);
        float frames =
            evq_order_between(before, after) / (float)evq_max(timeline->last.order_step, 1);
        if (before->run == after->run && frames > 1 && display->depth > 0) {
            ticks /= frames;
        }
        least = least > 0 && least < ticks ? least : ticks;
    }
    float declared = timeline->playout.clock.declared_step;
    if (display->waiting_count == 2 && least > EVQ_LEAP && !ended) {
        return declared; /* a recording may open with a still */
    }
    return __builtin_fabsf(least - declared) < 0.05f * least ? declared : least;
}

static void choose_step(evq_timeline *timeline, bool ended) {
    const evq_clock *clock = &timeline->playout.clock;
    float step = evq_cadence_step(&clock->steps);
    if (clock->steps.count < 3) {
        float early = early_step(timeline, ended);
        step = early > 0 ? early : step;
    }
    if (step <= 0 || step_of(EDGEVQ_TICKS_PER_SECOND / step) == 0) {
        step = clock->declared_step;
    }
    if (step == 0 && timeline->fallback_rate > 0) {
        step = EDGEVQ_TICKS_PER_SECOND / timeline->fallback_rate;
        step = step < LONGEST_FALLBACK_STEP ? step : LONGEST_FALLBACK_STEP;
    }
    timeline->rate_known |= step > 0;
    timeline->rate_assumed = !timeline->rate_known;
    if (step > 0 || timeline->step == 0) {
        timeline->step = step > 0 ? step : step_of(ASSUMED_RATE);
    }
}

/* ---- Pictures ---- */

/* Frames that share a packet share its stamp, which is true only of the first. */
static int64_t own_stamp(const evq_timeline *timeline, const evq_picture *picture) {
    bool shared = timeline->started && picture->time == timeline->last.time;
    bool sane = picture->time > -EVQ_LATEST_TIME && picture->time < EVQ_LATEST_TIME;
    return sane && !shared ? picture->time : EDGEVQ_NO_TIME;
}

/* Returns the picture's time, counting one for it if it has none, and moves the front. */
static int64_t place(evq_timeline *timeline, const evq_picture *picture, int64_t time,
                     evq_link link) {
    evq_front *front = &timeline->front;
    bool has_b_frames = timeline->playout.history.display.has_b_frames;
    float frames = (float)((int64_t)picture->order - front->order) / evq_order_step(timeline);
    if (link != EVQ_LINK_CONTINUES || !(picture->may_reorder || has_b_frames) ||
        __builtin_fabsf(frames) > 4 * EVQ_MAX_REORDER) {
        frames = 1;
    }
    if (link == EVQ_LINK_BROKEN && has_b_frames) {
        frames += (float)front->stride;
    }
    if (time == EDGEVQ_NO_TIME) {
        time = timeline->frames > 0 ? evq_time_after(timeline, front->time, frames) : 0;
    }
    front->is_last = frames > 0;
    if (frames > 0) {
        front->earlier_time = timeline->started ? front->time : time;
        front->time = time;
        front->order = picture->order_reset ? 0 : picture->order;
        if (!evq_is_reordered(picture) && link == EVQ_LINK_CONTINUES) {
            front->stride = evq_clip((int32_t)frames, 1, EVQ_MAX_REORDER);
        }
    }
    return time;
}

static void end_stream(evq_timeline *timeline) {
    choose_step(timeline, true);
    evq_playout_cut(&timeline->playout, timeline->step);
    timeline->started = timeline->b_references = timeline->predicted = false;
    timeline->stamped = timeline->odd_orders = false;
}

void evq_timeline_add(evq_timeline *timeline, const evq_picture *picture) {
    timeline->playout.report = evq_report_hole;
    timeline->playout.opaque = timeline;
    if (picture->restart) {
        evq_timeline_flush(timeline);
    }
    if (picture->hidden) {
        timeline->last_key = picture->restart ? 0 : timeline->last_key;
        if (picture->lost && timeline->started) {
            evq_history_note_references(&timeline->playout.history, 0, true);
        }
        return;
    }
    if (picture->lost) {
        if (timeline->started) {
            evq_gap_hold(&timeline->gap, picture);
        }
        return;
    }
    int64_t time = own_stamp(timeline, picture);
    evq_link link = evq_gap_close(timeline, picture, time);
    if (timeline->started && link == EVQ_LINK_CUT) {
        end_stream(timeline);
    }
    timeline->last = *picture;
    timeline->last.slices = NULL;
    timeline->last.mbs = NULL;
    timeline->last.luma = NULL;
    timeline->playout.clock.declared_step = step_of(picture->declared_rate);
    timeline->playout.clock.longest_leap = evq_longest_leap(picture);
    timeline->odd_orders |= (picture->order & 1) && !picture->order_implied;
    if (!timeline->rate_known) {
        choose_step(timeline, false);
    }
    int64_t given = place(timeline, picture, time, link);
    evq_history_add(&timeline->playout.history, picture, time, given, link,
                    picture->reference && timeline->front.is_last);
    choose_step(timeline, false);
    timeline->started = true;
    timeline->stamped |= time != EDGEVQ_NO_TIME;
    timeline->predicted |= picture->type != EVQ_TYPE_I;
    timeline->b_references |= evq_is_reordered(picture) && picture->reference;
    evq_playout_settle(&timeline->playout, timeline->step);
    evq_pass_on(timeline, picture, given);
}

void evq_timeline_flush(evq_timeline *timeline) {
    if (timeline->started) {
        evq_gap_flush(timeline);
        end_stream(timeline);
        timeline->playout.clock.has_stamp = timeline->front.is_edit = false;
    }
}

void evq_timeline_lose(evq_timeline *timeline, double seconds) {
    evq_timeline_flush(timeline);
    if (timeline->frames > 0) {
        uint32_t frames =
            (uint32_t)evq_nearest_steps((float)seconds * EDGEVQ_TICKS_PER_SECOND, timeline->step);
        const evq_hole hole = {.frames = frames, .length = frames, .given = timeline->front.time};
        timeline->playout.frames += frames;
        timeline->playout.clock.ticks += (double)frames * timeline->step;
        evq_report_hole(timeline, &hole);
        timeline->front.time = evq_time_after(timeline, hole.given, (float)frames);
    }
}

float evq_timeline_group_length(const evq_timeline *timeline) {
    return timeline->group_length > 0 ? (float)timeline->group_length : EVQ_UNKNOWN;
}

float evq_timeline_rate(const evq_timeline *timeline, bool moving) {
    double ticks = evq_ticks_so_far(timeline) - (moving ? timeline->playout.clock.paused : 0);
    if (timeline->frames == 0 || ticks <= 0) {
        return timeline->fallback_rate > 0 ? timeline->fallback_rate : ASSUMED_RATE;
    }
    return (float)((double)timeline->frames * EDGEVQ_TICKS_PER_SECOND / ticks);
}
