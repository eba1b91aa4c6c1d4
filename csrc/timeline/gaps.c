#include "timeline/gaps.h"

#include "timeline/output.h"

#define FARTHEST_REORDER (4 * EVQ_MAX_REORDER) /* frames */
#define USUAL_REORDER 8
#define SHORTEST_ORDER_CYCLE 8 /* frames, after which a stream's order counts may wrap */

void evq_gap_hold(evq_gap *gap, const evq_picture *picture) {
    gap->frames[gap->length++ % EVQ_MAX_SLOTS] = (evq_gap_frame){
        .number = picture->number,
        .order = picture->order,
        .type = picture->type,
        .slot = picture->slot,
        .first_ref = {picture->first_ref[0], picture->first_ref[1]},
    };
    gap->named = picture->order_known;
    gap->needed |= !picture->unneeded;
    gap->may_hide_idr |= picture->idr;
    gap->hides_idr |= picture->type == EVQ_TYPE_I;
}

/* ---- Passing a gap on ---- */

/* The frames that the packets missing since the last picture could have held. */
static uint32_t packet_room(const evq_timeline *timeline) {
    const evq_history *history = &timeline->playout.history;
    return history->uncounted ? EVQ_UNLIMITED : (uint32_t)history->room;
}

/* In a pyramid, a B reference follows each P frame that leapt over three or more. */
static bool has_pyramid(const evq_timeline *timeline) {
    return timeline->b_references && timeline->front.stride > 2;
}

/* The reference that is `left` from the end of the gap, as far as the codec described it. */
static evq_picture lost_reference(const evq_timeline *timeline, uint32_t left, uint8_t guess) {
    const evq_gap *gap = &timeline->gap;
    if (left > EVQ_MAX_SLOTS || left > gap->length) {
        return evq_lost_picture(timeline, guess, true);
    }
    const evq_gap_frame *held = &gap->frames[(gap->length - left) % EVQ_MAX_SLOTS];
    evq_picture lost = evq_lost_picture(timeline, gap->named ? held->type : guess, true);
    lost.number = held->number;
    lost.order = held->order;
    lost.slot = held->slot;
    evq_copy(lost.first_ref, held->first_ref, sizeof lost.first_ref);
    return lost;
}

/* Passes on the last `frames` of the gap, which are those that later pictures refer to. `key` is
 * how many of them, counted from the end, begin with a lost IDR picture. */
static void report(evq_timeline *timeline, uint32_t frames, uint32_t key) {
    const evq_display *display = &timeline->playout.history.display;
    timeline->outage_frames = timeline->playout.history.reported ? timeline->outage_frames : 0;
    timeline->outage_frames += evq_note_outage(timeline, frames, 0) ? frames : 0;
    evq_history_note_references(&timeline->playout.history, frames,
                                packet_room(timeline) >= frames);
    uint32_t pictures = evq_afford_lost(timeline, frames);
    bool b_is_due = has_pyramid(timeline) && timeline->front.is_last && !timeline->last.idr;
    int64_t front = timeline->front.time;
    float stride = display->has_b_frames ? (float)timeline->front.stride : 1;
    for (uint32_t left = pictures; left > 0; left--) {
        uint8_t guess = left == key ? EVQ_TYPE_I : b_is_due ? EVQ_TYPE_B : EVQ_TYPE_P;
        evq_picture lost = lost_reference(timeline, left, guess);
        uint8_t type = timeline->gap.named ? lost.type : guess;
        lost.more_lost = left == pictures ? frames - pictures : 0;
        /* Between lost references, the frames that are not references were probably lost too. */
        lost.lost_run = 1 + (frames - left) * (display->has_droppable && left + 1 < frames ? 2 : 1);
        if (type != EVQ_TYPE_B) {
            float ahead = (type == EVQ_TYPE_I ? 1 : stride) * (float)(1 + lost.more_lost);
            front = evq_time_after(timeline, front, ahead);
        }
        evq_pass_on(timeline, &lost,
                    type == EVQ_TYPE_B ? evq_time_after(timeline, front, -stride / 2) : front);
        b_is_due = has_pyramid(timeline) && type == EVQ_TYPE_P;
    }
    if (!display->has_b_frames) {
        timeline->front.time = front;
    }
}

void evq_gap_flush(evq_timeline *timeline) {
    if (timeline->gap.length > 0) {
        report(timeline, timeline->gap.length, 0);
    }
    timeline->gap = (evq_gap){0};
}

/* ---- How a picture relates to those before it ---- */

/* Packets that were lost between two pictures may be counted with either. */
static bool data_was_lost(const evq_timeline *timeline, const evq_picture *picture) {
    return timeline->gap.length > 0 || timeline->last.packets_lost > 0 ||
           timeline->last.most_frames_lost > 0 || picture->packets_lost > 0;
}

static bool nothing_is_missing(const evq_timeline *timeline) {
    return timeline->gap.length == 0 && packet_room(timeline) == 0;
}

static bool place_has_passed(const evq_timeline *timeline, const evq_picture *picture) {
    const evq_display *display = &timeline->playout.history.display;
    return !picture->order_implied && display->has_shown && display->shown.run == display->run &&
           picture->order <= display->shown.order;
}

/* A key frame that is no IDR picture. It is shown after all that was sent before it. */
static bool opens_group(const evq_picture *picture) {
    return evq_recovers_at_once(picture) && !picture->idr;
}

static float ticks_ahead(const evq_timeline *timeline, int64_t time) {
    return time == EDGEVQ_NO_TIME ? 0 : evq_ticks_between(timeline->front.time, time);
}

static float frames_ahead_by_order(const evq_timeline *timeline, const evq_picture *picture) {
    return (float)((int64_t)picture->order - timeline->front.order) / evq_order_step(timeline);
}

static bool leaps(const evq_timeline *timeline, const evq_picture *picture, int64_t from,
                  int64_t time) {
    float ticks = evq_ticks_between(from, time);
    float behind = picture->idr ? 0 : FARTHEST_REORDER * timeline->step;
    return ticks > evq_longest_leap(picture) || ticks <= -behind;
}

/* Whether another stream begins here unannounced: its clock is another, and it does not go on with
 * the old picture order. One stamp may be stray, so it is compared with two. */
static bool is_splice(const evq_timeline *timeline, const evq_picture *picture, int64_t time) {
    bool goes_on = !picture->idr && timeline->gap.length == 0 &&
                   !place_has_passed(timeline, picture) &&
                   __builtin_fabsf(frames_ahead_by_order(timeline, picture)) <= FARTHEST_REORDER;
    return !goes_on && !nothing_is_missing(timeline) &&
           leaps(timeline, picture, timeline->front.time, time) &&
           leaps(timeline, picture, timeline->front.earlier_time, time);
}

/* Whether the order count has parted from the time stamps, as it does when an IDR is lost. */
static bool order_left_time(const evq_timeline *timeline, const evq_picture *picture, float ahead) {
    bool time_varies = timeline->playout.history.time_varies > 0;
    float by_order = frames_ahead_by_order(timeline, picture);
    if (ahead <= 0 || picture->order_implied) {
        return false;
    }
    bool lost = data_was_lost(timeline, picture);
    bool as_after_idr = picture->lost_key.low_counts && !time_varies &&
                        !nothing_is_missing(timeline) &&
                        timeline->frames - timeline->last_key >= picture->lost_key.too_soon;
    if (by_order > 0) {
        /* The low bits of a count that began afresh can pass for a small step. */
        bool astray =
            timeline->gap.may_hide_idr && __builtin_fabsf(by_order - ahead) > 0.9f && !time_varies;
        return (lost || as_after_idr) && (astray || by_order > 1.5f * ahead + 1);
    }
    /* A B frame is behind the front by right, whatever its stamp says. */
    bool in_place = evq_is_reordered(picture) && timeline->gap.length == 0;
    return place_has_passed(timeline, picture) || opens_group(picture) ||
           (!in_place && (lost || as_after_idr));
}

/* A muxer that is given a raw stream numbers the frames that it finds, and leaves no holes. */
static bool stamps_ignore_loss(const evq_timeline *timeline, const evq_picture *picture,
                               float ahead) {
    const evq_display *display = &timeline->playout.history.display;
    bool reordered = display->has_b_frames || evq_is_reordered(picture);
    return display->unordered_votes > 0 || (timeline->gap.length > 0 && !reordered && ahead < 1.1f);
}

/* Whether the picture order has gone back, or it or the missing references outrun the time. */
static bool counts_leapt(const evq_timeline *timeline, const evq_picture *picture, float ahead) {
    float by_order = frames_ahead_by_order(timeline, picture);
    float gap = (float)timeline->gap.length;
    if (timeline->playout.history.time_varies > 0 || (ahead <= 0 && gap == 0)) {
        return by_order <= 0 || by_order > (ahead > 0 ? ahead : 0) + EVQ_MAX_REORDER + 0.5f;
    }
    return by_order <= 0 || by_order > ahead + 1.5f ||
           (gap > 0 && (by_order < ahead - 1.5f || gap > ahead + 0.5f));
}

/* ---- Edits ---- */

static bool keys_are_regular(const evq_key_spacing *keys) {
    return keys->placed && keys->distance > 0 && !keys->varies;
}

/* A loss leaves key frames where they were due. An edit seldom does. */
static bool key_is_untimely(const evq_key_spacing *keys, const evq_picture *picture) {
    return keys_are_regular(keys) && ((int64_t)picture->order - keys->order) % keys->distance != 0;
}

static void follow_keys(evq_key_spacing *keys, const evq_picture *picture, evq_link link) {
    if (opens_group(picture) && link == EVQ_LINK_CONTINUES && keys->placed) {
        int64_t distance = (int64_t)picture->order - keys->order;
        keys->varies = keys->distance > 0 && distance != keys->distance;
        keys->distance = distance;
    }
    bool key = picture->idr || opens_group(picture);
    keys->placed = (key || (keys->placed && link == EVQ_LINK_CONTINUES)) && !picture->order_reset;
    keys->order = key ? picture->order : keys->order;
}

/* Whether the picture order goes back, or further on than reordering takes it. */
static bool order_jumps(const evq_timeline *timeline, float by_order) {
    return by_order <= 0 ||
           by_order > (float)evq_max(USUAL_REORDER, 2 * timeline->front.stride) + 0.5f;
}

/* Without time stamps, counts that leap are loss only if one loss within a group explains them. */
static bool is_untimed_edit(const evq_timeline *timeline, const evq_picture *picture,
                            bool untimely) {
    const evq_key_spacing *keys = &timeline->keys;
    float by_order = frames_ahead_by_order(timeline, picture);
    float gap = (float)timeline->gap.length;
    bool skips_keys =
        keys_are_regular(keys) && (int64_t)picture->order - keys->order > keys->distance;
    if (gap == 0) {
        return by_order <= 0 || ((skips_keys || untimely) && order_jumps(timeline, by_order));
    }
    return untimely || skips_keys || by_order < gap + 0.5f ||
           (!keys_are_regular(keys) &&
            by_order > (gap + 1) * (float)evq_max(timeline->front.stride, 4));
}

/* Lost frames advance the picture order as far as the time, but for the wraps of its counts. */
static bool order_misses_time(const evq_timeline *timeline, const evq_picture *picture,
                              float ahead) {
    const evq_history *history = &timeline->playout.history;
    float by_order = frames_ahead_by_order(timeline, picture);
    bool comparable = !picture->order_implied && !history->time_varies && !history->order_varies &&
                      evq_cadence_steady(&timeline->playout.clock.steps);
    return comparable &&
           evq_nearest_steps(__builtin_fabsf(ahead - by_order), 1) % SHORTEST_ORDER_CYCLE != 0;
}

/* Whether other video begins here, at a key frame whose counts leap as they would after a loss,
 * though nothing leaves room for one, or no loss would leave them so. */
static bool is_edit(const evq_timeline *timeline, const evq_picture *picture, int64_t time) {
    const evq_history *history = &timeline->playout.history;
    float ahead = ticks_ahead(timeline, time) / timeline->step;
    bool has_gap = timeline->gap.length > 0;
    if (picture->idr) { /* only a stream of IDR pictures has a gap before one */
        return time != EDGEVQ_NO_TIME && has_gap && ahead < 1.5f;
    }
    /* Just after a loss, the counts are only guesses. */
    if (!opens_group(picture) || history->references_near > 0) {
        return false;
    }
    float by_order = frames_ahead_by_order(timeline, picture);
    bool packets_lost = history->loss_near > 0 || picture->packets_lost > 0;
    bool untimely = key_is_untimely(&timeline->keys, picture);
    if (time == EDGEVQ_NO_TIME || stamps_ignore_loss(timeline, picture, ahead)) {
        return packets_lost ? !has_gap && by_order <= 0
                            : is_untimed_edit(timeline, picture, untimely);
    }
    bool vouched = packet_room(timeline) == 0;
    bool jumps = has_gap || order_jumps(timeline, by_order);
    if (((ahead <= EVQ_MAX_REORDER || vouched) && counts_leapt(timeline, picture, ahead)) ||
        is_splice(timeline, picture, time)) {
        return true;
    }
    if (vouched || packets_lost) {
        return vouched && jumps && (has_gap || ahead > by_order + 1.5f);
    }
    return ahead <= EVQ_MAX_REORDER ? has_gap && untimely
                                    : jumps && order_misses_time(timeline, picture, ahead);
}

/* ---- Closing a gap ---- */

/* The most references that the time up to this picture can have held. */
static uint32_t time_room(const evq_timeline *timeline, const evq_picture *picture, float ticks) {
    const evq_history *history = &timeline->playout.history;
    uint32_t gap = timeline->gap.length;
    uint32_t room = (uint32_t)evq_max(evq_nearest_steps(ticks, timeline->step) - 1, 0) +
                    (history->display.has_b_frames || evq_is_reordered(picture) ? 2 : 0);
    bool exact = timeline->gap.may_hide_idr && !history->time_varies;
    bool too_long = !timeline->gap.named && gap > (exact ? room : 2 * room + 1);
    return too_long ? (uint32_t)evq_max((int32_t)room, 1) : gap;
}

/* A lost IDR picture sets a codec's counts back, which looks like a gap of any length.
 * Returns whether that happened, or so much was lost that the order counts part all the same. */
static bool counts_broke(evq_timeline *timeline, const evq_picture *picture, int64_t time) {
    const evq_gap *gap = &timeline->gap;
    float ticks = ticks_ahead(timeline, time);
    float ahead = ticks / timeline->step;
    uint32_t most = gap->length;
    bool broken = false;
    if (time != EDGEVQ_NO_TIME && !stamps_ignore_loss(timeline, picture, ahead)) {
        most = time_room(timeline, picture, ticks);
        broken = most < gap->length || order_left_time(timeline, picture, ahead);
    } else if (gap->length > 0) {
        broken = place_has_passed(timeline, picture) || picture->lost_key.likelier;
    } else if (picture->lost_key.low_counts && picture->type == EVQ_TYPE_P &&
               place_has_passed(timeline, picture)) {
        /* The counts happened to be about to wrap, and so show no gap. */
        report(timeline, picture->lost_key.references, picture->lost_key.references);
        return true;
    }
    if (gap->length == 0) {
        return broken;
    }
    uint32_t room = packet_room(timeline);
    if (!gap->named && gap->may_hide_idr && room > 0 && room < most) {
        most = room;
        broken = true;
    }
    broken |= gap->hides_idr;
    uint32_t since_key = broken ? picture->lost_key.references : 0;
    report(timeline, since_key >= 1 && since_key < most ? since_key : most, since_key);
    return broken;
}

static evq_link close_gap(evq_timeline *timeline, const evq_picture *picture, int64_t time) {
    if (!timeline->gap.needed && timeline->gap.length > 0 && packet_room(timeline) == 0) {
        timeline->gap = (evq_gap){0}; /* a relay left out what nothing needs */
    }
    time = timeline->stamped ? time : EDGEVQ_NO_TIME;
    /* The pictures that lead an edit's key frame refer to what was cut away. */
    bool leads = evq_is_reordered(picture) && picture->order < timeline->front.order;
    bool edit = is_edit(timeline, picture, time);
    timeline->front.is_edit = edit || (leads && timeline->front.is_edit);
    if (edit && packet_room(timeline) > 0 &&
        ticks_ahead(timeline, time) >= EVQ_OUTAGE + EVQ_MAX_REORDER * timeline->step) {
        timeline->playout.warnings |= EDGEVQ_WARNING_TIME_JUMP; /* it may hide an outage */
    }
    if (timeline->front.is_edit) {
        timeline->gap = (evq_gap){0};
        return edit ? EVQ_LINK_CUT : EVQ_LINK_CONTINUES;
    }
    evq_link link = EVQ_LINK_CUT;
    if (time == EDGEVQ_NO_TIME || !is_splice(timeline, picture, time)) {
        bool broken = counts_broke(timeline, picture, time);
        bool key = picture->idr || picture->order_reset;
        link = key ? EVQ_LINK_KEY : broken ? EVQ_LINK_BROKEN : EVQ_LINK_CONTINUES;
    } else if (timeline->gap.length > 0) {
        report(timeline, 1, 0);
    }
    timeline->gap = (evq_gap){0};
    return link;
}

evq_link evq_gap_close(evq_timeline *timeline, const evq_picture *picture, int64_t time) {
    evq_link link = timeline->started ? close_gap(timeline, picture, time) : EVQ_LINK_CUT;
    timeline->keys = timeline->started ? timeline->keys : (evq_key_spacing){0};
    if (link == EVQ_LINK_CONTINUES && opens_group(picture) &&
        key_is_untimely(&timeline->keys, picture)) {
        /* It may be an edit whose counts happen to go on, so small holes beside it prove nothing.
         */
        evq_history *history = &timeline->playout.history;
        history->order_varies = (uint32_t)evq_max((int32_t)history->order_varies,
                                                  (int32_t)evq_display_reach(&history->display));
    }
    follow_keys(&timeline->keys, picture, link);
    return link;
}
