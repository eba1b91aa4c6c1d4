#include "timeline/holes.h"

#define LAYER_PATIENCE 32
#define SHORT_TAIL 4 /* frames that an unfinished next group is enough to show lost */
#define LONGEST_REST (10.0f * EDGEVQ_TICKS_PER_SECOND) /* that a resting stream has unremarked */

/* ---- Holes that later frames decide ---- */

static evq_outcome follow_suspect(const evq_history *history, evq_suspect *suspect,
                                  const evq_shown *next) {
    const evq_groups *groups = &history->groups;
    int32_t whole = suspect->limit + (int32_t)suspect->hole.frames;
    switch (suspect->condition) {
    case EVQ_IF_LAYER_GOES_ON:
        if (history->layer_holes >= EVQ_LAYER_HOLES) {
            return EVQ_HARMLESS;
        }
        return !next || next->droppable || --suspect->limit == 0 ? EVQ_LOST : EVQ_UNDECIDED;
    case EVQ_UNLESS_GROUP_WAS_WHOLE:
        if (next && next->idr) {
            return groups->so_far == suspect->limit ? EVQ_HARMLESS : EVQ_LOST;
        }
        return !next || groups->so_far >= suspect->limit ? EVQ_LOST : EVQ_UNDECIDED;
    case EVQ_IF_GROUP_WAS_SHORT:
        if (!next) {
            bool short_tail = suspect->hole.frames <= SHORT_TAIL;
            return short_tail && groups->so_far > suspect->limit ? EVQ_LOST : EVQ_HARMLESS;
        }
        if (next->idr) {
            return groups->so_far == whole ? EVQ_LOST : EVQ_HARMLESS;
        }
        return groups->so_far >= whole ? EVQ_HARMLESS : EVQ_UNDECIDED;
    default:
        return !next || next->idr                ? EVQ_HARMLESS
               : groups->so_far >= groups->usual ? EVQ_LOST
                                                 : EVQ_UNDECIDED;
    }
}

evq_outcome evq_judge_suspect(evq_history *history, evq_suspect *suspect, const evq_shown *next) {
    evq_outcome outcome = follow_suspect(history, suspect, next);
    int32_t frames = (int32_t)suspect->hole.frames;
    if (outcome == EVQ_HARMLESS && suspect->condition != EVQ_IF_LAYER_GOES_ON) {
        history->time_varies = EVQ_LONG_MEMORY;
    } else if (outcome == EVQ_LOST && suspect->condition == EVQ_IF_GROUP_WAS_SHORT) {
        history->groups.usual = suspect->limit + frames;
    } else if (outcome == EVQ_LOST && suspect->condition == EVQ_IF_KEY_FRAME_IS_LATE) {
        history->groups.so_far += frames - history->groups.usual;
    }
    return outcome;
}

static evq_suspect suspect_of(const evq_history *history, const evq_hole *hole,
                              evq_condition condition, float step) {
    return (evq_suspect){.hole = *hole,
                         .ticks = (float)hole->frames * step,
                         .condition = (uint8_t)condition,
                         .limit = condition == EVQ_IF_LAYER_GOES_ON ? LAYER_PATIENCE
                                                                    : history->groups.so_far};
}

/* ---- Crossing a hole ---- */

static evq_hole describe(const evq_history *history, const evq_evidence *found, uint32_t length) {
    const evq_display *display = &history->display;
    bool same_run = found->link == EVQ_LINK_CONTINUES;
    bool key = same_run
                   ? !display->has_droppable && !history->hides_frames && found->by_order <= 0 &&
                         (history->groups.usual == 0 || history->groups.vary ||
                          evq_key_was_due(&history->groups, (int32_t)length))
                   : found->link == EVQ_LINK_BROKEN;
    key &= history->reported == 0;
    return (evq_hole){.frames = length > history->reported ? length - history->reported : 0,
                      .length = length,
                      .given = display->shown.given,
                      .order = display->shown.order,
                      .type = key                                 ? EVQ_TYPE_I
                              : same_run && display->has_b_frames ? EVQ_TYPE_B
                                                                  : EVQ_TYPE_P,
                      .reference = key || (same_run && history->number_period > 0 &&
                                           (history->skip_near || !display->has_droppable))};
}

/* Missing references are lost whatever the rules say, and belong in the first hole with room. */
static int32_t references_in(const evq_history *history, const evq_shown *after,
                             const evq_evidence *found) {
    int32_t room = found->by_time != EVQ_UNTOLD ? found->by_time : found->by_order;
    if (found->link == EVQ_LINK_BROKEN && room == EVQ_UNTOLD) {
        room = after->order >= 0; /* the IDR picture, unless leading pictures come first */
    } else if (found->link == EVQ_LINK_KEY ? !found->loss_near : found->by_order == 0) {
        room = 0;
    }
    return evq_clip(room, 0, (int32_t)history->reported);
}

/* A harmless hole makes later ones of its kind prove nothing. */
static void learn_from_harmless(evq_history *history, const evq_evidence *found) {
    bool order_is_odd = found->by_order > 0 || (found->link == EVQ_LINK_CONTINUES &&
                                                found->by_order < 0 && history->orders.count > 0);
    if (found->by_time > 0) {
        bool agree = found->by_order == found->by_time && history->display.has_b_frames;
        history->time_varies = agree ? history->time_varies : EVQ_LONG_MEMORY;
    } else if (order_is_odd) {
        history->order_varies = EVQ_LONG_MEMORY;
    }
}

/* Whether a leap that was not counted as loss may be an outage all the same. */
static bool may_be_outage(const evq_history *history, const evq_clock *clock,
                          const evq_evidence *found, uint32_t frames, float step) {
    float leap = found->seconds * EDGEVQ_TICKS_PER_SECOND;
    float ticks = leap - (float)frames * step;
    if (ticks < EVQ_OUTAGE || ticks < 4 * step || found->room == 0) {
        return false;
    }
    if (found->room != EVQ_UNLIMITED) {
        return (float)found->room * step >= EVQ_OUTAGE;
    }
    bool hidden = found->link != EVQ_LINK_CONTINUES || history->broadcast;
    return found->loss_near || leap > clock->longest_leap ||
           (hidden && (!found->stream_rests || ticks > LONGEST_REST));
}

static void note_loss(evq_history *history, const evq_evidence *found, const evq_hole *hole) {
    history->reported -= hole->length - hole->frames;
    history->room -= evq_min((int32_t)hole->length, history->room);
    if (hole->frames > 0 && hole->type == EVQ_TYPE_I && found->link == EVQ_LINK_CONTINUES) {
        evq_groups *groups = &history->groups;
        groups->so_far = groups->usual > 0 ? groups->so_far % groups->usual : found->number;
    }
}

static evq_judgement cross(evq_history *history, const evq_clock *clock, const evq_shown *after,
                           const evq_evidence *found, float step) {
    evq_verdict verdict = evq_weigh(found);
    /* Counts that claim more time than the stamps may leap by have jumped, as a clock does. */
    verdict.frames = (float)verdict.frames * step > clock->longest_leap ? 0 : verdict.frames;
    uint32_t length = (uint32_t)evq_max(verdict.frames, references_in(history, after, found));
    bool certain = verdict.condition == EVQ_CERTAIN;
    bool layer = evq_fits_dropped_layer(found) && (length == 0 || !certain);
    history->layer_holes += layer && history->layer_holes < EVQ_LAYER_HOLES;
    if (length == 0 && !(layer && (found->layer_absent || found->room == 0))) {
        learn_from_harmless(history, found);
    }
    if (found->link == EVQ_LINK_CONTINUES && after->order > history->display.shown.order &&
        !(layer && history->orders.count == EVQ_CADENCE_HISTORY)) {
        evq_cadence_add(&history->orders, evq_order_between(&history->display.shown, after));
    }
    /* The clock keeps the step of all layers, so that it is ready for their return. */
    bool spans_layer = layer && length == 0 && found->by_order == found->by_time;
    evq_judgement judgement = {
        .hole = describe(history, found, length),
        .outcome = certain ? EVQ_LOST : EVQ_HARMLESS,
        .places = spans_layer ? (uint32_t)found->by_order : length,
        .restarts = history->display.unordered_votes > 0 && length > 0,
        .leaps = may_be_outage(history, clock, found, certain ? length : 0, step),
    };
    evq_history_lengthen_group(history, layer ? found->by_order : certain ? (int32_t)length : 0);
    if (certain) {
        note_loss(history, found, &judgement.hole);
    } else if (history->suspect_count < EVQ_COUNT(history->suspects)) {
        history->suspects[history->suspect_count++] =
            suspect_of(history, &judgement.hole, verdict.condition, step);
        judgement.outcome = EVQ_UNDECIDED;
    }
    return judgement;
}

/* Whether the frames of the hole were sent before the recording began, or after it ended. */
static bool lies_outside(const evq_history *history, const evq_shown *after,
                         const evq_evidence *found, bool ended) {
    bool same_run = found->link == EVQ_LINK_CONTINUES;
    /* Where byte streams were joined, an IDR picture follows an anchor without its B frames. */
    const evq_display *display = &history->display;
    bool spliced = !evq_is_timed(after) && !found->loss_near && !after->b_frame &&
                   found->by_order > 1 && display->waiting_count > 0 && display->waiting[0].idr;
    bool at_an_edge = history->joined || spliced ||
                      (same_run && ended && evq_display_may_be_cut_off(&history->display, after));
    return at_an_edge && history->display.has_b_frames && (found->by_order != 0 || !same_run);
}

evq_judgement evq_judge_hole(evq_history *history, const evq_clock *clock, const evq_shown *after,
                             bool ended, float step) {
    const evq_evidence found = evq_history_evidence(history, clock, after);
    if (history->display.has_shown && !lies_outside(history, after, &found, ended)) {
        return cross(history, clock, after, &found, step);
    }
    /* The last holes of a stream still bear out that a layer had been dropped. */
    history->layer_holes += history->suspect_count > 0 && evq_fits_dropped_layer(&found);
    return (evq_judgement){
        .outcome = EVQ_HARMLESS,
        .restarts = true,
        .leaps = clock->has_stamp && evq_is_timed(after) &&
                 evq_clock_ahead(clock, after->time, step) > clock->longest_leap,
    };
}
