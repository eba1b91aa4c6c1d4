#include "stats/timeline_display.h"

#define LOOK_AHEAD 10    /* frames that wait at the start, to show the stream's cadence */
#define SETTLING 48      /* frames after which the reordering met is taken to be all there is */
#define LONG_MEMORY 1000 /* frames for which an irregular stream stays under suspicion */
#define SHORT_TAIL 4     /* frames before a key frame that time stamps alone may call lost */
#define LONGEST_ORDER_HOLE 8
#define TICKS_PER_MILLISECOND 90

static bool is_timed(const evq_shown *frame) {
    return frame->time != EDGEVQ_NO_TIME;
}

static float order_between(const evq_shown *earlier, const evq_shown *later) {
    return (float)((int64_t)later->order - earlier->order);
}

static uint32_t depth_to_wait(const evq_display *display, const evq_picture *picture) {
    uint32_t depth = display->seen < SETTLING ? EVQ_MAX_REORDER : display->depth_seen + 3;
    if (picture->order_type == 2) {
        depth = 0;
    } else if (picture->reorder_frames <= EVQ_MAX_REORDER) {
        depth = picture->reorder_frames;
    }
    return (uint32_t)evq_min(evq_max((int32_t)depth, (int32_t)display->depth_seen),
                             EVQ_MAX_REORDER);
}

void evq_display_add(evq_display *display, const evq_picture *picture, int64_t time, int64_t given,
                     evq_link link) {
    if (link != EVQ_LINK_CONTINUES) {
        display->run++;
        display->link = (uint8_t)link;
    }
    if (display->seen == 0) {
        display->joined = !picture->idr;
    }
    evq_shown frame = {.time = time,
                       .given = given,
                       .order = picture->order_reset ? 0 : picture->order,
                       .run = display->run,
                       .link = display->link,
                       .b_frame = picture->type == EVQ_TYPE_B,
                       .reference = picture->reference,
                       .idr = picture->idr,
                       .as_after_idr = picture->as_after_idr};
    uint32_t at = display->waiting_count++;
    for (; at > 0 && display->waiting[at - 1].run == frame.run &&
           display->waiting[at - 1].order > frame.order;
         at--) {
        const evq_shown *later = &display->waiting[at - 1];
        display->stamps_unordered |=
            is_timed(later) && later->time < time && frame.b_frame && !display->loss_near;
        display->waiting[at] = *later;
    }
    display->waiting[at] = frame;

    uint32_t overtaken = display->waiting_count - 1 - at;
    if (display->has_shown && display->shown.run == frame.run &&
        display->shown.order >= frame.order) {
        overtaken++; /* its place has gone by: wait longer from now on */
        display->order_varies = LONG_MEMORY;
    }
    display->depth_seen =
        (uint32_t)evq_clip((int32_t)overtaken, (int32_t)display->depth_seen, EVQ_MAX_REORDER);
    display->seen += display->seen < SETTLING;
    display->depth = depth_to_wait(display, picture);
    display->fixed_rate = picture->fixed_rate;
    display->counts_order = picture->order_type != 2;
    display->has_b_frames |= frame.b_frame;
    display->has_disposable |= !frame.reference;
}

/* Frames that leave before the hole of a loss that is noted now must have come by. */
static uint32_t reach(const evq_display *display) {
    return display->waiting_count +
           (display->has_b_frames || display->depth > 0 ? EVQ_MAX_REORDER : 2);
}

void evq_display_note_loss(evq_display *display, uint32_t reported) {
    display->loss_near = reach(display);
    display->lossy = reported ? LONG_MEMORY : display->lossy;
    display->reported = (uint32_t)evq_min((int32_t)(display->reported + reported), UINT16_MAX);
}

void evq_display_note_skip(evq_display *display) {
    display->skip_near = reach(display);
}

void evq_display_cadences(const evq_display *display, evq_cadence *times, evq_cadence *orders) {
    *times = display->times;
    *orders = display->orders;
    for (uint32_t i = 1; i < display->waiting_count; i++) {
        const evq_shown *before = &display->waiting[i - 1];
        const evq_shown *after = &display->waiting[i];
        if (times->count < LOOK_AHEAD && is_timed(before) && is_timed(after) &&
            after->time > before->time) {
            evq_cadence_add(times, evq_ticks_between(before->time, after->time));
        }
        if (orders->count < LOOK_AHEAD && before->run == after->run &&
            after->order > before->order) {
            evq_cadence_add(orders, order_between(before, after));
        }
    }
}

/* Some muxers stamp frames in decoding order, so the first frame takes the earliest stamp. */
static evq_shown take_first(evq_display *display) {
    evq_shown first = display->waiting[0];
    for (uint32_t i = 1; i < display->waiting_count; i++) {
        evq_shown other = display->waiting[i];
        if (other.run == first.run && is_timed(&other) && other.time < first.time) {
            int64_t earlier = other.time;
            other.time = first.time;
            first.time = earlier;
        }
        display->waiting[i - 1] = other;
    }
    display->waiting_count--;
    return first;
}

/* At a stream's end, B frames that were still to come leave holes. A hole is older than the cut
 * only if a disposable frame beyond it has arrived, or two frames that are not B. */
static bool may_be_cut_off(const evq_display *display, const evq_shown *after) {
    uint32_t anchors = !after->b_frame;
    bool disposable = !after->reference;
    for (uint32_t i = 0; i < display->waiting_count; i++) {
        const evq_shown *later = &display->waiting[i];
        anchors += !later->b_frame;
        disposable |= !later->reference;
    }
    return display->has_b_frames && anchors < 2 && !(disposable && anchors == 1);
}

/* Time stamps alone must tell a lost end of a group of pictures from a pause before a key frame.
 * An encoder counts the frames it codes, so after a pause the group has its usual length. */
static bool group_lost_its_end(const evq_display *display, uint32_t missing) {
    uint32_t usual = display->key_distance ? display->key_distance : display->since_key;
    if (usual > 1 && (display->since_key + missing) % usual == 0) {
        return true;
    }
    return display->since_key != display->key_distance &&
           (missing <= SHORT_TAIL || display->fixed_rate);
}

/* What lies between two frames, in frames missing; -1 where that cannot be told. */
typedef struct spacing {
    int32_t by_time, by_order;
    bool time_steady, order_steady;
} spacing;

static spacing measure_spacing(const evq_display *display, const evq_shown *after) {
    const evq_shown *before = &display->shown;
    evq_cadence times;
    evq_cadence orders;
    evq_display_cadences(display, &times, &orders);
    spacing found = {.by_time = -1, .by_order = -1};
    /* A loss may take a frame's stamp with it; the stamp before must then serve. */
    bool bridged = display->loss_near && display->stamp != EDGEVQ_NO_TIME;
    if (is_timed(after) && (is_timed(before) || bridged)) {
        float step = evq_cadence_step(&times);
        float ticks = is_timed(before) ? evq_ticks_between(before->time, after->time)
                                       : evq_ticks_between(display->stamp, after->time) -
                                             (float)display->since_stamp * step;
        found.by_time = evq_nearest_steps(ticks, step) - 1;
        found.time_steady =
            found.by_time > 0 && evq_whole_steps(ticks, step) > 0 && evq_cadence_steady(&times);
    }
    if (before->run == after->run) {
        found.by_order =
            evq_whole_steps(order_between(before, after), evq_cadence_step(&orders)) - 1;
        found.order_steady = found.by_order > 0 && evq_cadence_steady(&orders);
        found.by_time = display->stamps_unordered && found.by_order > 0 ? -1 : found.by_time;
    }
    return found;
}

static int32_t missing_between_runs(const evq_display *display, const evq_shown *after,
                                    spacing found) {
    if (found.by_time <= 0) {
        return 0;
    }
    if (display->loss_near || after->link == EVQ_LINK_BROKEN) {
        return found.time_steady || !display->time_varies ? found.by_time : 0;
    }
    bool lost = found.time_steady && !display->time_varies && after->idr &&
                group_lost_its_end(display, (uint32_t)found.by_time);
    return lost ? found.by_time : 0;
}

/* Whether a key frame was due in a hole of this length. */
static bool key_was_due(const evq_display *display, uint32_t missing) {
    return display->key_distance > 1 && display->since_key <= display->key_distance &&
           display->since_key + missing > display->key_distance;
}

static int32_t missing_within_run(const evq_display *display, const evq_shown *after,
                                  spacing found) {
    if (found.by_time < 0) {
        bool lost = display->counts_order && display->has_disposable && !display->skip_near &&
                    (display->loss_near || (found.order_steady && !display->order_varies &&
                                            found.by_order <= LONGEST_ORDER_HOLE));
        return lost ? evq_max(found.by_order, 0) : 0;
    }
    if (found.by_time == 0) {
        return 0;
    }
    bool regular = found.time_steady && !display->time_varies;
    if (display->loss_near && regular) {
        return found.by_time;
    }
    if (found.by_order > 0 && (display->has_disposable || display->skip_near)) {
        /* Where order counts follow the clock, a frame that the encoder left out looks the same,
         * unless something else is amiss. */
        bool agree = found.by_order == found.by_time && display->has_b_frames;
        bool lost =
            display->loss_near || ((found.order_steady || agree) && !display->order_varies &&
                                   (regular || !display->skip_near));
        return lost ? evq_min(found.by_order, found.by_time) : 0;
    }
    /* An IDR picture can vanish where frame_num was about to wrap, and leave no gap in it. */
    uint32_t missing = (uint32_t)found.by_time;
    bool unseen = key_was_due(display, missing) && (display->key_distance - missing) % 16 == 0;
    return regular && (unseen || (display->lossy && after->as_after_idr)) ? found.by_time : 0;
}

/* Returns the frames that were lost before `after`, reported already or not. */
static uint32_t judge(evq_display *display, const evq_shown *after, spacing found) {
    bool same_run = display->shown.run == after->run;
    int32_t apparent = found.by_time >= 0 ? found.by_time : found.by_order;
    if (found.by_time < 0 && !same_run && after->link == EVQ_LINK_BROKEN) {
        return display->reported > 0; /* the IDR picture, whose hole no count can show */
    }
    if (apparent <= 0) {
        if (found.by_order > 0 || (same_run && found.by_order < 0 && display->orders.count > 0)) {
            display->order_varies = LONG_MEMORY;
        }
        return 0;
    }
    int32_t missing = same_run ? missing_within_run(display, after, found)
                               : missing_between_runs(display, after, found);
    missing = evq_max(missing, evq_min(apparent, (int32_t)display->reported));
    if (missing == 0 && found.by_time > 0 &&
        (found.by_order != found.by_time || !display->has_b_frames)) {
        display->time_varies = LONG_MEMORY;
    } else if (missing == 0 && found.by_time < 0) {
        display->order_varies = LONG_MEMORY;
    }
    return (uint32_t)missing;
}

/* Adds the time from the last frame to `after`, in which `frames` frames were due. */
static void keep_time(evq_display *display, const evq_shown *after, uint32_t frames, float step) {
    display->since_stamp += frames;
    float ticks = (float)frames * step;
    if (is_timed(after) && display->stamp != EDGEVQ_NO_TIME &&
        !(display->stamps_unordered && frames > 1)) {
        float elapsed = evq_ticks_between(display->stamp, after->time);
        float each = elapsed / (float)display->since_stamp;
        float off = elapsed - display->declared_step * (float)display->since_stamp;
        bool rounded = display->declared_step > 0 && off < TICKS_PER_MILLISECOND &&
                       off > -TICKS_PER_MILLISECOND && after->time % TICKS_PER_MILLISECOND == 0 &&
                       display->stamp % TICKS_PER_MILLISECOND == 0;
        each = rounded ? display->declared_step : each;
        if (each > 0 && each <= EVQ_LONGEST_PAUSE) {
            evq_cadence_add(&display->times, each);
        }
        if (each >= TICKS_PER_MILLISECOND && each <= EVQ_LONGEST_PAUSE) {
            ticks += (each - step) * (float)display->since_stamp;
        }
    }
    display->ticks += ticks;
}

static void count_down(uint32_t *counter) {
    *counter -= *counter > 0;
}

/* Lost frames whose holes never came by took their time all the same. */
static void forget_reported(evq_display *display, float step) {
    display->ticks += (float)display->reported * step;
    display->frames += display->reported;
    display->reported = 0;
}

static void describe_hole(const evq_display *display, const evq_shown *after, evq_hole *hole) {
    bool same_run = display->shown.run == after->run;
    bool key = same_run ? !display->has_disposable && key_was_due(display, hole->length)
                        : after->link == EVQ_LINK_BROKEN;
    hole->before = display->shown;
    hole->type = same_run && display->has_b_frames ? EVQ_TYPE_B : EVQ_TYPE_P;
    hole->reference = same_run && (display->skip_near || !display->has_disposable);
    if (key && display->reported == 0) {
        hole->type = EVQ_TYPE_I;
        hole->reference = true;
    }
}

/* Accounts for all that lies between the last frame to leave and `after`. */
static void cross(evq_display *display, const evq_shown *after, bool ended, float step,
                  evq_hole *hole) {
    spacing found = measure_spacing(display, after);
    bool same_run = display->shown.run == after->run;
    bool at_an_edge = display->joined || (same_run && ended && may_be_cut_off(display, after));
    if (at_an_edge && display->has_b_frames && (found.by_order != 0 || !same_run)) {
        /* The frames of this hole lie outside the recording. */
        display->stamp = EDGEVQ_NO_TIME;
        display->ticks += step;
        return;
    }
    uint32_t missing = judge(display, after, found);
    uint32_t known = (uint32_t)evq_min((int32_t)missing, (int32_t)display->reported);
    hole->frames = missing - known;
    hole->length = missing;
    describe_hole(display, after, hole);
    display->reported -= known;
    display->frames += missing;
    keep_time(display, after, missing + 1, step);
    bool key_lost = hole->frames > 0 && hole->type == EVQ_TYPE_I && same_run;
    display->since_key = (uint32_t)evq_min((int32_t)(display->since_key + missing), INT32_MAX / 2);
    display->since_key -= key_lost ? display->key_distance : 0;
    if (same_run && after->order > display->shown.order) {
        evq_cadence_add(&display->orders, order_between(&display->shown, after));
    }
}

bool evq_display_next(evq_display *display, bool ended, float step, evq_hole *hole) {
    uint32_t count = display->waiting_count;
    if (count == 0) {
        return false;
    }
    bool certain = count > display->depth || display->waiting[0].run != display->run;
    if (!ended && (!certain || display->seen < LOOK_AHEAD)) {
        return false;
    }
    evq_shown after = take_first(display);
    *hole = (evq_hole){0};
    if (display->has_shown) {
        cross(display, &after, ended, step, hole);
    } else {
        display->stamp = EDGEVQ_NO_TIME;
        display->ticks += step;
    }
    if (after.idr) {
        display->key_distance = display->joined ? 0 : display->since_key;
        display->since_key = 0;
    } else if (after.link == EVQ_LINK_BROKEN && after.run != display->shown.run) {
        /* The lost key frame came when it was due, or else just before this frame. */
        uint32_t late = display->since_key - display->key_distance;
        display->since_key = display->key_distance && late <= hole->length ? late : 1;
    }
    if (is_timed(&after) || display->stamp == EDGEVQ_NO_TIME) {
        display->stamp = after.time;
        display->since_stamp = 0;
    }
    display->since_key++;
    display->frames++;
    display->shown = after;
    display->has_shown = true;
    display->joined &= after.b_frame && display->seen < SETTLING;
    count_down(&display->lossy);
    count_down(&display->time_varies);
    count_down(&display->order_varies);
    count_down(&display->skip_near);
    count_down(&display->loss_near);
    if (display->loss_near == 0) {
        forget_reported(display, step);
    }
    return true;
}

void evq_display_cut(evq_display *display, float step) {
    forget_reported(display, step);
    *display = (evq_display){.ticks = display->ticks, .frames = display->frames};
}
