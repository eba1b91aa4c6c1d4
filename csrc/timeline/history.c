#include "timeline/history.h"

#define LONGEST_GROUP (INT32_MAX / 4)
#define SHORTEST_PERIOD 16

void evq_history_add(evq_history *history, const evq_picture *picture, int64_t time, int64_t given,
                     evq_link link, bool anchor) {
    uint32_t reach = evq_display_reach(&history->display);
    if (history->display.seen == 0) {
        history->joined = !picture->idr;
    }
    /* Frames that were to be shown just before a key frame are sent after the last anchor. */
    history->display.loss_before_link =
        link == EVQ_LINK_CONTINUES ? history->display.loss_before_link : history->loss_in_tail;
    history->loss_in_tail = history->after_gap || (history->loss_in_tail && !anchor);
    history->after_gap = false;
    bool exact = picture->counting == EVQ_COUNTING_EXACT;
    if (picture->most_frames_lost > 0 || (picture->packets_lost > 0 && !exact)) {
        history->loss_near = reach;
        history->loss_in_tail = true;
        int64_t room = (int64_t)history->room + picture->most_frames_lost;
        history->room = room < EVQ_UNLIMITED ? (int32_t)room : EVQ_UNLIMITED;
    }
    history->uncounted = exact ? history->uncounted : reach;
    history->skip_near = picture->after_skip ? reach : history->skip_near;
    history->counts_order = !picture->order_implied;
    history->hides_frames = picture->codec.hides_frames;
    history->broadcast = picture->counting == EVQ_COUNTING_WRAPPED;
    history->number_period = picture->number_period;
    if (!evq_display_add(&history->display, picture, time, given, link, !history->loss_near)) {
        history->order_varies = EVQ_LONG_MEMORY;
    }
}

void evq_history_note_references(evq_history *history, uint32_t frames, bool counted) {
    history->loss_near = history->references_near = evq_display_reach(&history->display);
    history->loses = EVQ_LONG_MEMORY;
    history->loss_in_tail = history->after_gap = true;
    history->uncounted = counted ? history->uncounted : history->loss_near;
    history->reported = (uint32_t)evq_min((int32_t)(history->reported + frames), UINT16_MAX);
}

void evq_history_lengthen_group(evq_history *history, int32_t frames) {
    history->groups.so_far = evq_min(history->groups.so_far + frames, LONGEST_GROUP);
}

static void follow_groups(evq_history *history, const evq_shown *after, uint32_t lost) {
    evq_groups *groups = &history->groups;
    if (after->idr) {
        int32_t length = history->whole_group ? groups->so_far : 0;
        /* A length that rests on time stamps must not become the evidence for more loss. */
        if (lost == 0) {
            groups->vary = groups->usual > 0 && length != groups->usual;
            groups->repeat = groups->usual > 0 && length == groups->usual;
            groups->usual = length;
        }
        groups->so_far = 0;
        history->whole_group = true;
    } else if (after->link == EVQ_LINK_BROKEN && after->run != history->display.shown.run) {
        /* The lost key frame came when it was due, or else just before this frame. */
        int32_t late = groups->usual ? groups->so_far % groups->usual : 1;
        bool due = groups->so_far >= groups->usual && late >= 1 && late <= (int32_t)lost;
        groups->so_far = due ? late : 1;
        history->whole_group = due && groups->usual;
    }
}

static void count_down(evq_history *history) {
    uint32_t *const counters[] = {
        &history->time_varies,     &history->order_varies, &history->rests,     &history->loss_near,
        &history->references_near, &history->skip_near,    &history->uncounted, &history->loses};
    for (size_t i = 0; i < EVQ_COUNT(counters); i++) {
        *counters[i] -= *counters[i] > 0;
    }
}

void evq_history_show(evq_history *history, const evq_shown *after, uint32_t lost) {
    follow_groups(history, after, lost);
    evq_history_lengthen_group(history, 1);
    evq_display_show(&history->display, after);
    history->layer_holes = after->droppable ? 0 : history->layer_holes;
    history->joined &= after->b_frame && history->display.seen < EVQ_SETTLING;
    count_down(history);
}

/* ---- Gathering the evidence ---- */

static void measure_time(const evq_history *history, const evq_clock *clock, const evq_shown *after,
                         const evq_cadence *times, evq_evidence *found) {
    /* A loss may take a frame's stamp with it; the stamp before must then serve. */
    bool bridged = evq_is_timed(&history->display.shown) || history->loss_near;
    if (!evq_is_timed(after) || !clock->has_stamp || !bridged) {
        return;
    }
    float step = evq_cadence_step(times);
    float ticks = evq_clock_ahead(clock, after->time, step);
    found->seconds = (ticks - step) / EDGEVQ_TICKS_PER_SECOND;
    if (ticks <= clock->longest_leap) {
        found->by_time = evq_nearest_steps(ticks, step) - 1;
        found->time_steady =
            found->by_time > 0 && evq_whole_steps(ticks, step) > 0 && evq_cadence_steady(times);
    }
}

static void measure_order(const evq_history *history, const evq_shown *after,
                          const evq_cadence *orders, evq_evidence *found) {
    float distance = evq_order_between(&history->display.shown, after);
    found->by_order = evq_whole_steps(distance, evq_cadence_step(orders)) - 1;
    if (found->by_order > 0 && history->display.unordered_votes > 0) {
        found->by_time = EVQ_UNTOLD;
    }
    bool agree = found->by_order == found->by_time && history->display.has_b_frames;
    found->order_steady =
        found->by_order > 0 && !history->order_varies && (agree || evq_cadence_steady(orders));
}

evq_evidence evq_history_evidence(const evq_history *history, const evq_clock *clock,
                                  const evq_shown *after) {
    const evq_display *display = &history->display;
    bool same_run = display->shown.run == after->run;
    evq_evidence found = {
        .link = same_run ? EVQ_LINK_CONTINUES : (evq_link)after->link,
        .by_time = EVQ_UNTOLD,
        .time_varies = history->time_varies > 0,
        .stream_loses = history->loses > 0,
        .stream_rests = history->rests > 0,
        .by_order = EVQ_UNTOLD,
        .references_missing = history->references_near > 0,
        .references_unplaced =
            history->reported > 0 || (history->hides_frames && history->loss_near),
        .counts_order = history->counts_order,
        .numbered = history->number_period > 0,
        .number = after->number,
        .period = evq_max((int32_t)history->number_period, SHORTEST_PERIOD),
        .has_droppable =
            (display->has_droppable ||
             (history->number_period == 0 && !history->hides_frames && history->loss_near)) &&
            (history->counts_order || evq_is_timed(after)),
        .skip_near = history->skip_near > 0,
        .layer_absent = history->layer_holes + 1 >= EVQ_LAYER_HOLES,
        .before_open_group = after->recovery && history->counts_order,
        .order_shaken = after->link == EVQ_LINK_BROKEN && history->references_near > 0,
        .key_skipped = after->key_skipped,
        .groups = history->groups,
        .loss_near = same_run ? history->loss_near > 0 : after->loss_before_link,
        .room = history->uncounted ? EVQ_UNLIMITED : history->room,
    };
    evq_cadence times = clock->steps;
    evq_cadence orders = history->orders;
    evq_display_look_ahead(display, &times, &orders);
    measure_time(history, clock, after, &times, &found);
    if (same_run) {
        measure_order(history, after, &orders, &found);
    }
    return found;
}
