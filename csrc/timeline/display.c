#include "timeline/display.h"

#define LOOK_AHEAD 10 /* frames that wait at the start, to show the stream's cadence */
#define MOST_VOTES 8
#define SHORTEST_ORDER_PERIOD 16

static uint32_t depth_to_wait(const evq_display *display, const evq_picture *picture) {
    uint32_t depth = display->seen < EVQ_SETTLING ? EVQ_MAX_REORDER : display->depth_seen + 3;
    if (picture->order_implied) {
        depth = 0;
    } else if (picture->reorder_frames <= EVQ_MAX_REORDER) {
        depth = picture->reorder_frames;
    }
    return (uint32_t)evq_min(evq_max((int32_t)depth, (int32_t)display->depth_seen),
                             EVQ_MAX_REORDER);
}

static uint16_t number_of(const evq_picture *picture) {
    if (picture->number_period == 0) {
        return (uint16_t)((uint32_t)picture->order % SHORTEST_ORDER_PERIOD);
    }
    /* A B frame is shown before the references that were numbered just ahead of it. */
    return (uint16_t)evq_max((int32_t)picture->number - (evq_is_reordered(picture) ? 3 : 0), 0);
}

/* Each B frame shows whether the stamps rise in the order of showing or of decoding. */
static void vote_on_stamps(evq_display *display, const evq_shown *frame, const evq_shown *later) {
    if (frame->b_frame && evq_is_timed(frame) && evq_is_timed(later)) {
        int32_t votes = display->unordered_votes + (later->time < frame->time ? 1 : -1);
        display->unordered_votes = evq_clip(votes, -MOST_VOTES, MOST_VOTES);
    }
}

bool evq_display_add(evq_display *display, const evq_picture *picture, int64_t time, int64_t given,
                     evq_link link, bool trusted) {
    if (link != EVQ_LINK_CONTINUES) {
        display->run++;
        display->link = (uint8_t)link;
    }
    uint8_t layer = picture->temporal_layer;
    display->top_layer = layer > display->top_layer ? layer : display->top_layer;
    const evq_shown frame = {.time = time,
                             .given = given,
                             .order = picture->order_reset ? 0 : picture->order,
                             .run = display->run,
                             .number = number_of(picture),
                             .link = display->link,
                             .loss_before_link = display->loss_before_link,
                             .b_frame = evq_is_reordered(picture),
                             .reference = picture->reference,
                             .idr = picture->idr,
                             .recovery = evq_recovers_at_once(picture),
                             .key_skipped = picture->key_skipped,
                             .droppable =
                                 !picture->reference || (layer > 0 && layer == display->top_layer)};
    uint32_t at = display->waiting_count++;
    for (; at > 0 && display->waiting[at - 1].run == frame.run &&
           display->waiting[at - 1].order > frame.order;
         at--) {
        display->waiting[at] = display->waiting[at - 1];
    }
    display->waiting[at] = frame;

    uint32_t overtaken = display->waiting_count - 1 - at;
    if (overtaken > 0 && trusted) {
        vote_on_stamps(display, &frame, &display->waiting[at + 1]);
    }
    /* Some HEVC encoders mark every picture as a reference. Nothing needs one that fills a hole. */
    display->marks_droppable |= frame.droppable;
    if (!display->marks_droppable && picture->number_period == 0 && overtaken > 0) {
        const evq_shown *before = at > 0 ? &display->waiting[at - 1] : &display->shown;
        display->waiting[at].droppable = evq_order_between(before, &frame) == picture->order_step;
    }
    bool too_late = display->has_shown && display->shown.run == frame.run &&
                    display->shown.order >= frame.order;
    display->depth_seen = (uint32_t)evq_clip((int32_t)(overtaken + too_late),
                                             (int32_t)display->depth_seen, EVQ_MAX_REORDER);
    display->seen += display->seen < EVQ_SETTLING;
    display->depth = depth_to_wait(display, picture);
    display->has_b_frames |= frame.b_frame;
    display->has_droppable |= display->waiting[at].droppable;
    return !too_late;
}

/* Some muxers stamp frames in decoding order, so the first frame takes the earliest stamp that
 * reordering can account for. */
static void sort_first_stamp(evq_display *display, float step) {
    evq_shown *first = &display->waiting[0];
    for (uint32_t i = 1; i < display->waiting_count; i++) {
        evq_shown *other = &display->waiting[i];
        if (other->run == first->run && evq_is_timed(other) && other->time < first->time &&
            (display->unordered_votes > 0 ||
             evq_ticks_between(other->time, first->time) < EVQ_LEAP / 2 + step)) {
            int64_t earlier = other->time;
            other->time = first->time;
            first->time = earlier;
        }
    }
}

static bool first_stamp_strays(const evq_display *display, const evq_clock *clock) {
    bool refuted = false;
    for (uint32_t i = 1; i < display->waiting_count; i++) {
        refuted |= evq_clock_refutes(clock, display->waiting[0].time, display->waiting[i].time);
    }
    return refuted;
}

bool evq_display_take(evq_display *display, const evq_clock *clock, float step, bool ended,
                      evq_shown *frame) {
    uint32_t count = display->waiting_count;
    bool placed = count > display->depth || display->waiting[0].run != display->run;
    if (count == 0 || (!ended && (!placed || display->seen < LOOK_AHEAD))) {
        return false;
    }
    sort_first_stamp(display, step);
    *frame = display->waiting[0];
    bool doubted = evq_clock_doubts(clock, frame->time, step);
    if (doubted && !ended && count <= display->depth + EVQ_WITNESSES) {
        return false;
    }
    if ((doubted && first_stamp_strays(display, clock)) || evq_clock_lags(clock, frame->time)) {
        frame->time = EDGEVQ_NO_TIME;
    }
    display->waiting_count--;
    for (uint32_t i = 0; i < display->waiting_count; i++) {
        display->waiting[i] = display->waiting[i + 1];
    }
    return true;
}

void evq_display_look_ahead(const evq_display *display, evq_cadence *times, evq_cadence *orders) {
    for (uint32_t i = 1; i < display->waiting_count; i++) {
        const evq_shown *before = &display->waiting[i - 1];
        const evq_shown *after = &display->waiting[i];
        if (times->count < LOOK_AHEAD && evq_is_timed(before) && after->time > before->time) {
            evq_cadence_add(times, evq_ticks_between(before->time, after->time));
        }
        if (orders->count < LOOK_AHEAD && before->run == after->run &&
            after->order > before->order) {
            evq_cadence_add(orders, evq_order_between(before, after));
        }
    }
}

uint32_t evq_display_reach(const evq_display *display) {
    return display->waiting_count +
           (display->has_b_frames || display->depth > 0 ? EVQ_MAX_REORDER : 2);
}

/* A hole is older than the cut only if a disposable frame beyond it has arrived, or two frames that
 * are not B. */
bool evq_display_may_be_cut_off(const evq_display *display, const evq_shown *after) {
    uint32_t anchors = !after->b_frame;
    bool disposable = !after->reference;
    for (uint32_t i = 0; i < display->waiting_count; i++) {
        const evq_shown *later = &display->waiting[i];
        anchors += !later->b_frame;
        disposable |= !later->reference;
    }
    return display->has_b_frames && anchors < 2 && !(disposable && anchors == 1);
}
