#include "stats/timeline.h"

#define ASSUMED_RATE 25.0f
#define LOWEST_RATE 0.1f
#define HIGHEST_RATE 480.0f
#define USUAL_ORDER_STEP 2.0f
#define LATEST_TIME (INT64_MAX / 4)

/* A few bytes can claim any number of lost frames, and each costs the later stages work. */
#define LOST_ALLOWANCE 1200
#define LOST_EARNED_BY_A_FRAME 8

static float step_of(float rate) {
    return rate >= LOWEST_RATE && rate <= HIGHEST_RATE ? EDGEVQ_TICKS_PER_SECOND / rate : 0;
}

static int64_t advance(const evq_timeline *timeline, int64_t time, float frames) {
    double ticks = (double)frames * timeline->step;
    int64_t later = time + (int64_t)(ticks + (ticks < 0 ? -0.5 : 0.5));
    return later > -LATEST_TIME && later < LATEST_TIME ? later : 0;
}

static bool may_reorder(const evq_picture *picture) {
    const uint8_t baseline = 66;
    return picture->order_type != 2 && picture->reorder_frames != 0 && picture->profile != baseline;
}

static float order_step(const evq_timeline *timeline) {
    const evq_cadence *orders = &timeline->display.orders;
    if (orders->count >= 3) {
        return evq_cadence_step(orders);
    }
    return timeline->odd_orders ? 1 : USUAL_ORDER_STEP;
}

/* While few frames are in order, those that wait still have holes between them. */
static float early_step(const evq_display *display) {
    float least = 0;
    for (uint32_t i = 1; i < display->waiting_count; i++) {
        const evq_shown *before = &display->waiting[i - 1];
        const evq_shown *after = &display->waiting[i];
        if (before->time == EDGEVQ_NO_TIME || after->time <= before->time) {
            continue;
        }
        float ticks = evq_ticks_between(before->time, after->time);
        float frames = (float)((int64_t)after->order - before->order) / USUAL_ORDER_STEP;
        if (before->run == after->run && frames > 1 && display->depth > 0) {
            ticks /= frames;
        }
        least = least > 0 && least < ticks ? least : ticks;
    }
    float off = least - display->declared_step;
    return off < 0.05f * least && off > -0.05f * least ? display->declared_step : least;
}

static void choose_step(evq_timeline *timeline) {
    const evq_display *display = &timeline->display;
    float step = evq_cadence_step(&display->times);
    if (display->times.count < 3 && display->waiting_count > 1) {
        float early = early_step(display);
        step = early > 0 ? early : step;
    }
    if (step <= 0 || step_of(EDGEVQ_TICKS_PER_SECOND / step) == 0) {
        step = display->declared_step;
    }
    if (step == 0 && timeline->fallback_rate > 0) {
        step = EDGEVQ_TICKS_PER_SECOND / timeline->fallback_rate;
        step = step < EVQ_LONGEST_PAUSE * 100 ? step : EVQ_LONGEST_PAUSE * 100;
    }
    timeline->rate_known |= step > 0;
    timeline->rate_assumed = !timeline->rate_known;
    if (step > 0 || timeline->step == 0) {
        timeline->step = step > 0 ? step : step_of(ASSUMED_RATE);
    }
}

/* The time that all frames so far took. Those whose place is not yet certain count one step. */
static double ticks_so_far(const evq_timeline *timeline) {
    const evq_display *display = &timeline->display;
    return display->ticks + (double)(timeline->frames - display->frames) * timeline->step;
}

/* A frame's true duration is known only later, so each also makes up for the errors before it. */
static void pass_on(evq_timeline *timeline, const evq_picture *picture, int64_t time) {
    timeline->frames++;
    double step = timeline->step;
    double ticks = ticks_so_far(timeline) - timeline->ticks_given;
    if (ticks > step * 0.98 && ticks < step * 1.02) {
        ticks = step;
    }
    ticks = ticks < step / 4 ? step / 4 : ticks;
    timeline->ticks_given += ticks;
    timeline->output(timeline->opaque, picture, time, (float)(ticks / EDGEVQ_TICKS_PER_SECOND));
}

static evq_picture lost_picture(const evq_timeline *timeline, uint8_t type, bool reference) {
    evq_picture lost = timeline->last;
    lost.time = EDGEVQ_NO_TIME;
    lost.type = timeline->predicted ? type : EVQ_TYPE_I;
    lost.reference = reference;
    lost.idr = lost.recovery = lost.order_reset = lost.restart = lost.truncated = false;
    lost.slot = lost.first_ref[0] = lost.first_ref[1] = EVQ_NO_SLOT;
    lost.bytes = lost.slice_count = lost.packets_received = lost.packets_lost = 0;
    lost.depth = EVQ_DEPTH_HEADERS;
    lost.lost = true;
    lost.mbs_lost = lost.mb_width * lost.mb_height;
    return lost;
}

static uint32_t afford(evq_timeline *timeline, uint32_t frames) {
    uint32_t left = LOST_ALLOWANCE - timeline->lost_spent;
    frames = frames < left ? frames : left;
    timeline->lost_spent += frames;
    return frames;
}

static void report_hole(evq_timeline *timeline, const evq_hole *hole) {
    uint32_t frames = afford(timeline, hole->frames);
    timeline->display.frames -= hole->frames - frames;
    timeline->display.ticks -= (double)(hole->frames - frames) * timeline->step;
    float orders = order_step(timeline);

    for (uint32_t i = 1; i <= frames; i++) {
        uint8_t type = hole->type == EVQ_TYPE_I && i < frames ? EVQ_TYPE_P : hole->type;
        evq_picture lost = lost_picture(timeline, type, hole->reference);
        lost.order = (int32_t)(uint32_t)(hole->before.order + (int64_t)((float)i * orders));
        lost.lost_run = (i * hole->length + frames / 2) / (frames + (hole->length > frames));
        pass_on(timeline, &lost, advance(timeline, hole->before.given, (float)i));
    }
}

static void settle(evq_timeline *timeline, bool ended) {
    evq_hole hole;
    while (evq_display_next(&timeline->display, ended, timeline->step, &hole)) {
        if (hole.frames > 0) {
            report_hole(timeline, &hole);
        }
    }
}

static void hold_gap_frame(evq_timeline *timeline, const evq_picture *picture) {
    timeline->gap[timeline->gap_length % EVQ_MAX_SLOTS] = (evq_gap_frame){
        .frame_num = picture->frame_num,
        .order = picture->order,
        .slot = picture->slot,
        .first_ref = {picture->first_ref[0], picture->first_ref[1]},
    };
    timeline->gap_may_hide_idr |= picture->idr;
    timeline->gap_hides_idr |= picture->type == EVQ_TYPE_I;
    timeline->gap_length++;
    timeline->gap_packets_received += picture->packets_received;
    timeline->gap_packets_lost += picture->packets_lost;
}

/* Passes on the last `frames` of the gap, which are those that later pictures refer to. `key` is
 * how many of them, counted from the end, begin with a lost IDR picture. */
static void report_gap(evq_timeline *timeline, uint32_t frames, uint32_t key) {
    frames = afford(timeline, frames);
    evq_display_note_loss(&timeline->display, frames);
    /* In a pyramid, a B reference follows each P frame that leapt over three or more. */
    bool pyramid = timeline->b_references && timeline->front_stride > 2;
    bool b_is_due = pyramid && timeline->front_is_last && !timeline->last.idr;
    int64_t front = timeline->front_time;
    float stride = timeline->display.has_b_frames ? (float)timeline->front_stride : 1;
    for (uint32_t left = frames; left > 0; left--) {
        uint8_t type = left == key ? EVQ_TYPE_I : b_is_due ? EVQ_TYPE_B : EVQ_TYPE_P;
        evq_picture lost = lost_picture(timeline, type, true);
        if (left <= EVQ_MAX_SLOTS && left <= timeline->gap_length) {
            const evq_gap_frame *held =
                &timeline->gap[(timeline->gap_length - left) % EVQ_MAX_SLOTS];
            lost.frame_num = held->frame_num;
            lost.order = held->order;
            lost.slot = held->slot;
            evq_copy(lost.first_ref, held->first_ref, sizeof lost.first_ref);
        }
        /* Between lost references, the frames that are not references were probably lost too. */
        lost.lost_run =
            1 + (frames - left) * (timeline->display.has_disposable && left + 1 < frames ? 2 : 1);
        lost.packets_received = timeline->gap_packets_received;
        lost.packets_lost = timeline->gap_packets_lost;
        timeline->gap_packets_received = timeline->gap_packets_lost = 0;
        if (type != EVQ_TYPE_B) {
            front = advance(timeline, front, type == EVQ_TYPE_I ? 1 : stride);
        }
        pass_on(timeline, &lost,
                type == EVQ_TYPE_B ? advance(timeline, front, -stride / 2) : front);
        b_is_due = pyramid && type == EVQ_TYPE_P;
    }
    if (!timeline->display.has_b_frames) {
        timeline->front_time = front;
    }
    timeline->gap_length = 0;
    timeline->gap_may_hide_idr = timeline->gap_hides_idr = false;
}

/* Packets that were lost between two pictures may be counted with either. */
static bool data_was_lost(const evq_timeline *timeline, const evq_picture *picture) {
    return timeline->gap_length > 0 || timeline->last.packets_lost > 0 || picture->packets_lost > 0;
}

static bool place_has_passed(const evq_display *display, const evq_picture *picture) {
    return picture->order_type != 2 && display->has_shown && display->shown.run == display->run &&
           picture->order <= display->shown.order;
}

/* Whether the order count has parted from the time stamps, as it does when an IDR is lost. */
static bool order_left_time(const evq_timeline *timeline, const evq_picture *picture, float ahead) {
    float by_order =
        (float)((int64_t)picture->order - timeline->front_order) / order_step(timeline);
    if (ahead <= 0 || picture->order_type == 2) {
        return false;
    }
    bool evidence = data_was_lost(timeline, picture) ||
                    (picture->as_after_idr && !timeline->display.time_varies);
    if (by_order > 0) {
        /* The low bits of a count that began afresh can pass for a small step. */
        bool astray = timeline->gap_may_hide_idr &&
                      (by_order > ahead + 0.9f || by_order < ahead - 0.9f) &&
                      !timeline->display.time_varies;
        return evidence && (astray || by_order > 1.5f * ahead + 1);
    }
    return evidence || place_has_passed(&timeline->display, picture);
}

/* A muxer that is given a raw stream numbers the frames that it finds, and leaves no holes. */
static bool stamps_ignore_loss(const evq_timeline *timeline, const evq_picture *picture,
                               float ahead) {
    bool reordered = timeline->display.has_b_frames || picture->type == EVQ_TYPE_B;
    return timeline->display.stamps_unordered ||
           (timeline->gap_length > 0 && !reordered && ahead < 1.1f);
}

/* Tells how the picture relates to those before, and reports the gap in frame_num that it ends.
 * A lost IDR picture sets frame_num back, which looks like a gap of any length. */
static evq_link relate(evq_timeline *timeline, const evq_picture *picture, int64_t time) {
    const evq_display *display = &timeline->display;
    uint32_t gap = timeline->gap_length;
    bool key = picture->idr || picture->order_reset;
    bool broken = false;
    uint32_t most = gap;
    bool timed = time != EDGEVQ_NO_TIME && timeline->stamped;
    float ticks = timed ? evq_ticks_between(timeline->front_time, time) : 0;
    float ahead = ticks / timeline->step;
    if (timed) {
        float longest =
            data_was_lost(timeline, picture) ? 6 * EVQ_LONGEST_PAUSE : EVQ_LONGEST_PAUSE;
        if (ticks > longest || ahead < -4 * EVQ_MAX_REORDER || (picture->idr && ticks <= 0)) {
            report_gap(timeline, gap > 0, 0);
            return EVQ_LINK_CUT;
        }
    }
    if (timed && !stamps_ignore_loss(timeline, picture, ahead)) {
        uint32_t room = (uint32_t)evq_max(evq_nearest_steps(ticks, timeline->step) - 1, 0) +
                        (display->has_b_frames || picture->type == EVQ_TYPE_B ? 2 : 0);
        bool exact = timeline->gap_may_hide_idr && !display->time_varies;
        bool too_long = gap > (exact ? room : 2 * room + 1);
        broken = !key && (too_long || order_left_time(timeline, picture, ahead));
        most = too_long ? (uint32_t)evq_max((int32_t)room, 1) : gap;
    } else if (gap > 0) {
        broken = place_has_passed(display, picture) ||
                 (timeline->gap_may_hide_idr && picture->frame_num + 2 < gap);
    } else if (picture->as_after_idr && picture->type == EVQ_TYPE_P &&
               place_has_passed(display, picture)) {
        /* frame_num happened to be about to wrap, and so shows no gap. */
        report_gap(timeline, picture->frame_num, picture->frame_num);
        broken = true;
    }
    if (gap > 0) {
        broken |= timeline->gap_hides_idr;
        uint32_t since_key = broken && (timeline->gap_may_hide_idr || picture->frame_num > gap)
                                 ? picture->frame_num
                                 : 0;
        report_gap(timeline, since_key >= 1 && since_key < most ? since_key : most, since_key);
    }
    return key ? EVQ_LINK_KEY : broken ? EVQ_LINK_BROKEN : EVQ_LINK_CONTINUES;
}

/* Returns the picture's time, counting one for it if it has none, and moves the front. */
static int64_t place(evq_timeline *timeline, const evq_picture *picture, int64_t time,
                     evq_link link) {
    float frames = (float)((int64_t)picture->order - timeline->front_order) / order_step(timeline);
    if (link != EVQ_LINK_CONTINUES || !(may_reorder(picture) || timeline->display.has_b_frames) ||
        frames > 4 * EVQ_MAX_REORDER || frames < -4 * EVQ_MAX_REORDER) {
        frames = 1;
    }
    if (link == EVQ_LINK_BROKEN && timeline->display.has_b_frames) {
        frames += (float)timeline->front_stride;
    }
    if (time == EDGEVQ_NO_TIME) {
        time = timeline->frames > 0 ? advance(timeline, timeline->front_time, frames) : 0;
    }
    timeline->front_is_last = frames > 0;
    if (frames > 0) {
        timeline->front_time = time;
        timeline->front_order = picture->order_reset ? 0 : picture->order;
        if (picture->type != EVQ_TYPE_B && link == EVQ_LINK_CONTINUES) {
            timeline->front_stride = evq_clip((int32_t)frames, 1, EVQ_MAX_REORDER);
        }
    }
    return time;
}

static void end_stream(evq_timeline *timeline) {
    settle(timeline, true);
    evq_display_cut(&timeline->display, timeline->step);
    timeline->started = timeline->b_references = timeline->predicted = false;
    timeline->stamped = timeline->odd_orders = false;
}

/* Frames that share a packet share its stamp, which is true only of the first. */
static int64_t own_stamp(const evq_timeline *timeline, const evq_picture *picture) {
    bool shared = timeline->started && picture->time == timeline->last.time;
    bool sane = picture->time > -LATEST_TIME && picture->time < LATEST_TIME;
    return sane && !shared ? picture->time : EDGEVQ_NO_TIME;
}

static bool frame_num_leapt(const evq_picture *before, const evq_picture *picture) {
    uint32_t leap = picture->frame_num - before->frame_num;
    /* MaxFrameNum is a power of two, and at least 16. */
    return !picture->idr && !before->order_reset && leap % 16 > (before->reference ? 1u : 0u);
}

void evq_timeline_add(evq_timeline *timeline, const evq_picture *picture) {
    if (picture->restart) {
        evq_timeline_flush(timeline);
    }
    if (picture->lost) {
        if (timeline->started) {
            hold_gap_frame(timeline, picture);
        }
        return;
    }
    evq_display *display = &timeline->display;
    int64_t time = own_stamp(timeline, picture);
    evq_link link = EVQ_LINK_CUT;
    if (timeline->started) {
        if (timeline->gap_length == 0 && frame_num_leapt(&timeline->last, picture)) {
            evq_display_note_skip(display);
        }
        link = relate(timeline, picture, time);
        if (link == EVQ_LINK_CUT) {
            end_stream(timeline);
        }
    }
    if (picture->packets_lost > 0) {
        evq_display_note_loss(display, 0);
    }
    display->declared_step = step_of(picture->declared_rate);
    timeline->odd_orders |= (picture->order & 1) && picture->order_type != 2;
    if (!timeline->rate_known) {
        choose_step(timeline);
    }
    int64_t given = place(timeline, picture, time, link);
    evq_display_add(display, picture, time, given, link);
    choose_step(timeline);
    timeline->started = true;
    timeline->stamped |= time != EDGEVQ_NO_TIME;
    timeline->predicted |= picture->type != EVQ_TYPE_I;
    timeline->b_references |= picture->type == EVQ_TYPE_B && picture->reference;
    timeline->lost_spent -=
        (uint32_t)evq_min((int32_t)timeline->lost_spent, LOST_EARNED_BY_A_FRAME);
    timeline->last = *picture;
    timeline->last.slices = NULL;
    timeline->last.mbs = NULL;
    settle(timeline, false);
    pass_on(timeline, picture, given);
}

void evq_timeline_flush(evq_timeline *timeline) {
    if (timeline->started) {
        if (timeline->gap_length > 0) {
            report_gap(timeline, timeline->gap_length, 0);
        }
        end_stream(timeline);
    }
}

float evq_timeline_rate(const evq_timeline *timeline) {
    double ticks = ticks_so_far(timeline);
    if (timeline->frames == 0 || ticks <= 0) {
        return timeline->fallback_rate > 0 ? timeline->fallback_rate : ASSUMED_RATE;
    }
    return (float)((double)timeline->frames * EDGEVQ_TICKS_PER_SECOND / ticks);
}
