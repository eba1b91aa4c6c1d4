#include "timeline/holes.h"

#define LONG_MEMORY 1000 /* frames for which an irregular stream stays under suspicion */
#define LAYER_PATIENCE 32
#define SHORT_TAIL 4 /* frames that an unfinished next group is enough to show lost */
#define LONGEST_GROUP (INT32_MAX / 4)
#define SHORTEST_PERIOD 16
#define LONGEST_REST (10.0f * EDGEVQ_TICKS_PER_SECOND) /* that a resting stream has unremarked */

void evq_holes_add(evq_holes *holes, const evq_picture *picture, int64_t time, int64_t given,
                   evq_link link, bool anchor) {
    evq_course *course = &holes->course;
    uint32_t reach = evq_display_reach(&course->display);
    if (course->display.seen == 0) {
        course->joined = !picture->idr;
    }
    /* Frames that were to be shown just before a key frame are sent after the last anchor. */
    course->display.loss_before_link =
        link == EVQ_LINK_CONTINUES ? course->display.loss_before_link : course->loss_in_tail;
    course->loss_in_tail = course->after_gap || (course->loss_in_tail && !anchor);
    course->after_gap = false;
    bool exact = picture->counting == EVQ_COUNTING_EXACT;
    if (picture->most_frames_lost > 0 || (picture->packets_lost > 0 && !exact)) {
        course->loss_near = reach;
        course->loss_in_tail = true;
        int64_t room = (int64_t)course->room + picture->most_frames_lost;
        course->room = room < EVQ_UNLIMITED ? (int32_t)room : EVQ_UNLIMITED;
    }
    course->uncounted = exact ? course->uncounted : reach;
    course->skip_near = picture->after_skip ? reach : course->skip_near;
    course->counts_order = !picture->order_implied;
    course->hides_frames = picture->codec.hides_frames;
    course->broadcast = picture->counting == EVQ_COUNTING_WRAPPED;
    course->number_period = picture->number_period;
    holes->clock.longest_leap = evq_longest_leap(picture);
    if (!evq_display_add(&course->display, picture, time, given, link, !course->loss_near)) {
        course->order_varies = LONG_MEMORY;
    }
}

void evq_holes_note_references(evq_holes *holes, uint32_t frames, bool counted) {
    evq_course *course = &holes->course;
    course->loss_near = course->references_near = evq_display_reach(&course->display);
    course->loses = LONG_MEMORY;
    course->loss_in_tail = course->after_gap = true;
    course->uncounted = counted ? course->uncounted : course->loss_near;
    course->reported = (uint32_t)evq_min((int32_t)(course->reported + frames), UINT16_MAX);
}

/* ---- Gathering the evidence ---- */

static void measure_time(const evq_holes *holes, const evq_shown *after, const evq_cadence *times,
                         evq_evidence *found) {
    const evq_course *course = &holes->course;
    /* A loss may take a frame's stamp with it; the stamp before must then serve. */
    bool bridged = evq_is_timed(&course->display.shown) || course->loss_near;
    if (!evq_is_timed(after) || !holes->clock.has_stamp || !bridged) {
        return;
    }
    float step = evq_cadence_step(times);
    float ticks = evq_clock_ahead(&holes->clock, after->time, step);
    found->seconds = (ticks - step) / EDGEVQ_TICKS_PER_SECOND;
    if (ticks <= holes->clock.longest_leap) {
        found->by_time = evq_nearest_steps(ticks, step) - 1;
        found->time_steady =
            found->by_time > 0 && evq_whole_steps(ticks, step) > 0 && evq_cadence_steady(times);
    }
}

static void measure_order(const evq_course *course, const evq_shown *after,
                          const evq_cadence *orders, evq_evidence *found) {
    float distance = evq_order_between(&course->display.shown, after);
    found->by_order = evq_whole_steps(distance, evq_cadence_step(orders)) - 1;
    if (found->by_order > 0 && course->display.unordered_votes > 0) {
        found->by_time = EVQ_UNTOLD;
    }
    bool agree = found->by_order == found->by_time && course->display.has_b_frames;
    found->order_steady =
        found->by_order > 0 && !course->order_varies && (agree || evq_cadence_steady(orders));
}

static evq_evidence gather(const evq_holes *holes, const evq_shown *after) {
    const evq_course *course = &holes->course;
    const evq_display *display = &course->display;
    bool same_run = display->shown.run == after->run;
    evq_evidence found = {
        .link = same_run ? EVQ_LINK_CONTINUES : (evq_link)after->link,
        .by_time = EVQ_UNTOLD,
        .time_varies = course->time_varies > 0,
        .stream_loses = course->loses > 0,
        .stream_rests = course->rests > 0,
        .by_order = EVQ_UNTOLD,
        .references_missing = course->references_near > 0,
        .references_unplaced = course->reported > 0 || (course->hides_frames && course->loss_near),
        .counts_order = course->counts_order,
        .numbered = course->number_period > 0,
        .number = after->number,
        .period = evq_max((int32_t)course->number_period, SHORTEST_PERIOD),
        .has_droppable = (display->has_droppable || (course->number_period == 0 &&
                                                     !course->hides_frames && course->loss_near)) &&
                         (course->counts_order || evq_is_timed(after)),
        .skip_near = course->skip_near > 0,
        .layer_absent = course->layer_holes + 1 >= EVQ_LAYER_HOLES,
        .before_open_group = after->recovery && course->counts_order,
        .order_shaken = after->link == EVQ_LINK_BROKEN && course->references_near > 0,
        .key_skipped = after->key_skipped,
        .groups = course->groups,
        .loss_near = same_run ? course->loss_near > 0 : after->loss_before_link,
        .room = course->uncounted ? EVQ_UNLIMITED : course->room,
    };
    evq_cadence times = holes->clock.steps;
    evq_cadence orders = course->orders;
    evq_display_look_ahead(display, &times, &orders);
    measure_time(holes, after, &times, &found);
    if (same_run) {
        measure_order(course, after, &orders, &found);
    }
    return found;
}

/* ---- Holes that later frames decide ---- */

typedef enum outcome {
    UNDECIDED,
    LOST,
    HARMLESS
} outcome;

/* `next` is the frame about to be shown, or NULL at the stream's end. */
static outcome follow_suspect(const evq_course *course, evq_suspect *suspect,
                              const evq_shown *next) {
    const evq_groups *groups = &course->groups;
    int32_t whole = suspect->limit + (int32_t)suspect->hole.frames;
    switch (suspect->proviso) {
    case EVQ_IF_LAYER_GOES_ON:
        if (course->layer_holes >= EVQ_LAYER_HOLES) {
            return HARMLESS;
        }
        return !next || next->droppable || --suspect->limit == 0 ? LOST : UNDECIDED;
    case EVQ_UNLESS_GROUP_WAS_WHOLE:
        if (next && next->idr) {
            return groups->so_far == suspect->limit ? HARMLESS : LOST;
        }
        return !next || groups->so_far >= suspect->limit ? LOST : UNDECIDED;
    case EVQ_IF_GROUP_WAS_SHORT:
        if (!next) {
            bool short_tail = suspect->hole.frames <= SHORT_TAIL;
            return short_tail && groups->so_far > suspect->limit ? LOST : HARMLESS;
        }
        if (next->idr) {
            return groups->so_far == whole ? LOST : HARMLESS;
        }
        return groups->so_far >= whole ? HARMLESS : UNDECIDED;
    default:
        return !next || next->idr ? HARMLESS : groups->so_far >= groups->usual ? LOST : UNDECIDED;
    }
}

static void decide_suspect(evq_holes *holes, const evq_suspect *suspect, bool lost) {
    evq_course *course = &holes->course;
    int32_t frames = (int32_t)suspect->hole.frames;
    holes->clock.ticks += suspect->ticks;
    if (!lost) {
        if (suspect->proviso != EVQ_IF_LAYER_GOES_ON) {
            course->time_varies = LONG_MEMORY;
            holes->clock.paused += suspect->ticks >= EVQ_LEAP ? suspect->ticks : 0;
        }
        return;
    }
    if (suspect->proviso == EVQ_IF_GROUP_WAS_SHORT) {
        course->groups.usual = suspect->limit + frames;
    } else if (suspect->proviso == EVQ_IF_KEY_FRAME_IS_LATE) {
        course->groups.so_far += frames - course->groups.usual;
    }
    holes->frames += frames;
    holes->report(holes->opaque, &suspect->hole);
}

static void follow_suspects(evq_holes *holes, const evq_shown *next) {
    evq_course *course = &holes->course;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < course->suspect_count; i++) {
        outcome found = follow_suspect(course, &course->suspects[i], next);
        if (found == UNDECIDED) {
            course->suspects[kept++] = course->suspects[i];
        } else {
            decide_suspect(holes, &course->suspects[i], found == LOST);
        }
    }
    course->suspect_count = kept;
}

static evq_suspect suspect_of(const evq_course *course, const evq_hole *hole, evq_proviso proviso,
                              float step) {
    return (evq_suspect){.hole = *hole,
                         .ticks = (float)hole->frames * step,
                         .proviso = (uint8_t)proviso,
                         .limit = proviso == EVQ_IF_LAYER_GOES_ON ? LAYER_PATIENCE
                                                                  : course->groups.so_far};
}

/* ---- Crossing a hole ---- */

static evq_hole describe(const evq_course *course, const evq_evidence *found, uint32_t length) {
    const evq_display *display = &course->display;
    bool same_run = found->link == EVQ_LINK_CONTINUES;
    bool key = same_run
                   ? !display->has_droppable && !course->hides_frames && found->by_order <= 0 &&
                         (course->groups.usual == 0 || course->groups.vary ||
                          evq_key_was_due(&course->groups, (int32_t)length))
                   : found->link == EVQ_LINK_BROKEN;
    key &= course->reported == 0;
    return (evq_hole){.frames = length > course->reported ? length - course->reported : 0,
                      .length = length,
                      .given = display->shown.given,
                      .order = display->shown.order,
                      .type = key                                 ? EVQ_TYPE_I
                              : same_run && display->has_b_frames ? EVQ_TYPE_B
                                                                  : EVQ_TYPE_P,
                      .reference = key || (same_run && course->number_period > 0 &&
                                           (course->skip_near || !display->has_droppable))};
}

/* Missing references are lost whatever the rules say, and belong in the first hole with room. */
static int32_t references_in(const evq_course *course, const evq_shown *after,
                             const evq_evidence *found) {
    int32_t room = found->by_time != EVQ_UNTOLD ? found->by_time : found->by_order;
    if (found->link == EVQ_LINK_BROKEN && room == EVQ_UNTOLD) {
        room = after->order >= 0; /* the IDR picture, unless leading pictures come first */
    } else if (found->link == EVQ_LINK_KEY ? !found->loss_near : found->by_order == 0) {
        room = 0;
    }
    return evq_clip(room, 0, (int32_t)course->reported);
}

/* A harmless hole makes later ones of its kind prove nothing. */
static void learn_from_harmless(evq_course *course, const evq_evidence *found) {
    bool order_is_odd = found->by_order > 0 || (found->link == EVQ_LINK_CONTINUES &&
                                                found->by_order < 0 && course->orders.count > 0);
    if (found->by_time > 0) {
        bool agree = found->by_order == found->by_time && course->display.has_b_frames;
        course->time_varies = agree ? course->time_varies : LONG_MEMORY;
    } else if (order_is_odd) {
        course->order_varies = LONG_MEMORY;
    }
}

/* Whether a leap that was not counted as loss may be an outage all the same. */
static bool may_be_outage(const evq_holes *holes, const evq_evidence *found, uint32_t frames,
                          float step) {
    float leap = found->seconds * EDGEVQ_TICKS_PER_SECOND;
    float ticks = leap - (float)frames * step;
    if (ticks < EVQ_OUTAGE || ticks < 4 * step || found->room == 0) {
        return false;
    }
    if (found->room != EVQ_UNLIMITED) {
        return (float)found->room * step >= EVQ_OUTAGE;
    }
    bool hidden = found->link != EVQ_LINK_CONTINUES || holes->course.broadcast;
    return found->loss_near || leap > holes->clock.longest_leap ||
           (hidden && (!found->stream_rests || ticks > LONGEST_REST));
}

static void lengthen_group(evq_groups *groups, int32_t frames) {
    groups->so_far = evq_min(groups->so_far + frames, LONGEST_GROUP);
}

/* Accounts for all that lies between the last frame to be shown and `after`. Returns the frames
 * that were lost there. */
static uint32_t cross(evq_holes *holes, const evq_shown *after, const evq_evidence *found,
                      float step) {
    evq_course *course = &holes->course;
    evq_verdict verdict = evq_weigh(found);
    uint32_t length = (uint32_t)evq_max(verdict.frames, references_in(course, after, found));
    bool certain = verdict.proviso == EVQ_CERTAIN;
    bool layer = evq_fits_dropped_layer(found) && (length == 0 || !certain);
    course->layer_holes += layer && course->layer_holes < EVQ_LAYER_HOLES;
    if (length == 0 && !(layer && (found->layer_absent || found->room == 0))) {
        learn_from_harmless(course, found);
    }
    if (may_be_outage(holes, found, certain ? length : 0, step)) {
        holes->warnings |= EDGEVQ_WARNING_TIME_JUMP;
    }

    /* The clock keeps the step of all layers, so that it is ready for their return. */
    uint32_t places = layer && length == 0 && found->by_order == found->by_time
                          ? (uint32_t)found->by_order
                          : length;
    if (course->display.unordered_votes > 0 && length > 0) {
        evq_clock_restart(&holes->clock, after->time, places + 1, step);
    } else if (evq_clock_advance(&holes->clock, after->time, places + 1, step)) {
        course->rests = LONG_MEMORY;
    }
    if (found->link == EVQ_LINK_CONTINUES && after->order > course->display.shown.order &&
        !(layer && course->orders.count == EVQ_CADENCE_HISTORY)) {
        evq_cadence_add(&course->orders, evq_order_between(&course->display.shown, after));
    }

    const evq_hole hole = describe(course, found, length);
    lengthen_group(&course->groups, layer ? found->by_order : certain ? (int32_t)length : 0);
    if (certain) {
        course->reported -= length - hole.frames;
        course->room -= evq_min((int32_t)length, course->room);
        holes->frames += length;
        if (hole.frames > 0 && hole.type == EVQ_TYPE_I && found->link == EVQ_LINK_CONTINUES) {
            evq_groups *groups = &course->groups;
            groups->so_far = groups->usual > 0 ? groups->so_far % groups->usual : found->number;
        }
        holes->report(holes->opaque, &hole);
        return length;
    }
    if (course->suspect_count < EVQ_COUNT(course->suspects)) {
        course->suspects[course->suspect_count] = suspect_of(course, &hole, verdict.proviso, step);
        holes->clock.ticks -= course->suspects[course->suspect_count++].ticks;
    }
    return 0;
}

static void follow_groups(evq_course *course, const evq_shown *after, uint32_t lost) {
    evq_groups *groups = &course->groups;
    if (after->idr) {
        int32_t length = course->whole_group ? groups->so_far : 0;
        /* A length that rests on time stamps must not become the evidence for more loss. */
        if (lost == 0) {
            groups->vary = groups->usual > 0 && length != groups->usual;
            groups->repeat = groups->usual > 0 && length == groups->usual;
            groups->usual = length;
        }
        groups->so_far = 0;
        course->whole_group = true;
    } else if (after->link == EVQ_LINK_BROKEN && after->run != course->display.shown.run) {
        /* The lost key frame came when it was due, or else just before this frame. */
        int32_t late = groups->usual ? groups->so_far % groups->usual : 1;
        bool due = groups->so_far >= groups->usual && late >= 1 && late <= (int32_t)lost;
        groups->so_far = due ? late : 1;
        course->whole_group = due && groups->usual;
    }
}

/* Lost frames whose holes never came by took their time all the same. */
static void forget_loss(evq_holes *holes, float step) {
    evq_course *course = &holes->course;
    holes->clock.ticks += (float)course->reported * step;
    holes->frames += course->reported;
    course->reported = 0;
    course->room = 0;
}

static void count_down(evq_course *course) {
    uint32_t *const counters[] = {
        &course->time_varies,     &course->order_varies, &course->rests,     &course->loss_near,
        &course->references_near, &course->skip_near,    &course->uncounted, &course->loses};
    for (size_t i = 0; i < EVQ_COUNT(counters); i++) {
        *counters[i] -= *counters[i] > 0;
    }
}

/* Whether the frames of the hole were sent before the recording began, or after it ended. */
static bool lies_outside(const evq_course *course, const evq_shown *after,
                         const evq_evidence *found, bool ended) {
    bool same_run = found->link == EVQ_LINK_CONTINUES;
    /* Where byte streams were joined, an IDR picture follows an anchor without its B frames. */
    const evq_display *display = &course->display;
    bool spliced = !evq_is_timed(after) && !found->loss_near && !after->b_frame &&
                   found->by_order > 1 && display->waiting_count > 0 && display->waiting[0].idr;
    bool at_an_edge = course->joined || spliced ||
                      (same_run && ended && evq_display_may_be_cut_off(&course->display, after));
    return at_an_edge && course->display.has_b_frames && (found->by_order != 0 || !same_run);
}

static void show(evq_holes *holes, const evq_shown *after, bool ended, float step) {
    evq_course *course = &holes->course;
    uint32_t lost = 0;
    uint32_t earlier_suspects = course->suspect_count;
    const evq_evidence found = gather(holes, after);
    if (!course->display.has_shown || lies_outside(course, after, &found, ended)) {
        bool leapt = holes->clock.has_stamp && evq_is_timed(after) &&
                     evq_clock_ahead(&holes->clock, after->time, step) > holes->clock.longest_leap;
        holes->warnings |= leapt ? EDGEVQ_WARNING_TIME_JUMP : 0;
        /* The last holes of a stream still bear out that a layer had been dropped. */
        course->layer_holes += course->suspect_count > 0 && evq_fits_dropped_layer(&found);
        evq_clock_restart(&holes->clock, after->time, 1, step);
    } else {
        lost = cross(holes, after, &found, step);
    }
    /* A short group is judged by the next, which begins only now. */
    bool fresh = after->idr && course->suspect_count > earlier_suspects;
    course->suspect_count -= fresh;
    const evq_suspect latest = course->suspects[fresh ? course->suspect_count : 0];
    follow_suspects(holes, after);
    if (fresh) {
        course->suspects[course->suspect_count++] = latest;
    }
    follow_groups(course, after, lost);
    lengthen_group(&course->groups, 1);
    holes->frames++;
    evq_display_show(&course->display, after);
    course->layer_holes = after->droppable ? 0 : course->layer_holes;
    course->joined &= after->b_frame && course->display.seen < EVQ_SETTLING;
    count_down(course);
    if (course->loss_near == 0) {
        forget_loss(holes, step);
    }
}

static void show_all(evq_holes *holes, bool ended, float step) {
    evq_shown frame;
    while (evq_display_take(&holes->course.display, &holes->clock, step, ended, &frame)) {
        show(holes, &frame, ended, step);
    }
}

void evq_holes_settle(evq_holes *holes, float step) {
    show_all(holes, false, step);
}

void evq_holes_cut(evq_holes *holes, float step) {
    show_all(holes, true, step);
    follow_suspects(holes, NULL);
    forget_loss(holes, step);
    uint32_t layer_holes = holes->course.layer_holes;
    holes->course = (evq_course){.layer_holes = layer_holes >= EVQ_LAYER_HOLES ? layer_holes : 0};
    holes->clock.steps = (evq_cadence){0};
}
