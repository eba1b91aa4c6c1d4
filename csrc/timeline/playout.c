#include "timeline/playout.h"

#include "timeline/holes.h"

static void lose(evq_playout *playout, const evq_hole *hole, uint32_t frames) {
    playout->frames += frames;
    playout->report(playout->opaque, hole);
}

/* Gives its time to each of the first `count` suspects that is now decided. */
static void follow_suspects(evq_playout *playout, uint32_t count, const evq_shown *next) {
    evq_history *history = &playout->history;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < history->suspect_count; i++) {
        evq_suspect *suspect = &history->suspects[i];
        evq_outcome outcome = i < count ? evq_judge_suspect(history, suspect, next) : EVQ_UNDECIDED;
        if (outcome == EVQ_UNDECIDED) {
            history->suspects[kept++] = *suspect;
            continue;
        }
        playout->clock.ticks += suspect->ticks;
        if (outcome == EVQ_LOST) {
            lose(playout, &suspect->hole, suspect->hole.frames);
        } else if (suspect->condition != EVQ_IF_LAYER_GOES_ON && suspect->ticks >= EVQ_LEAP) {
            playout->clock.paused += suspect->ticks;
        }
    }
    history->suspect_count = kept;
}

/* Lost frames whose holes never came by took their time all the same. */
static void forget_loss(evq_playout *playout, float step) {
    evq_history *history = &playout->history;
    playout->clock.ticks += (float)history->reported * step;
    playout->frames += history->reported;
    history->reported = 0;
    history->room = 0;
}

static void show(evq_playout *playout, const evq_shown *after, bool ended, float step) {
    evq_history *history = &playout->history;
    evq_clock *clock = &playout->clock;
    const evq_judgement found = evq_judge_hole(history, clock, after, ended, step);
    playout->warnings |= found.leaps ? EDGEVQ_WARNING_TIME_JUMP : 0;
    if (found.restarts) {
        evq_clock_restart(clock, after->time, found.places + 1, step);
    } else if (evq_clock_advance(clock, after->time, found.places + 1, step)) {
        history->rests = EVQ_LONG_MEMORY;
    }
    uint32_t lost = found.outcome == EVQ_LOST ? found.hole.length : 0;
    bool suspected = found.outcome == EVQ_UNDECIDED;
    if (found.outcome == EVQ_LOST) {
        lose(playout, &found.hole, lost);
    } else if (suspected) {
        clock->ticks -= history->suspects[history->suspect_count - 1].ticks;
    }
    /* A short group is judged by the next, which begins only now. */
    follow_suspects(playout, history->suspect_count - (suspected && after->idr), after);
    playout->frames++;
    evq_history_show(history, after, lost);
    if (history->loss_near == 0) {
        forget_loss(playout, step);
    }
}

static void show_all(evq_playout *playout, bool ended, float step) {
    evq_shown frame;
    while (evq_display_take(&playout->history.display, &playout->clock, step, ended, &frame)) {
        show(playout, &frame, ended, step);
    }
}

void evq_playout_settle(evq_playout *playout, float step) {
    show_all(playout, false, step);
}

void evq_playout_cut(evq_playout *playout, float step) {
    show_all(playout, true, step);
    follow_suspects(playout, playout->history.suspect_count, NULL);
    forget_loss(playout, step);
    uint32_t layer_holes = playout->history.layer_holes;
    playout->history =
        (evq_history){.layer_holes = layer_holes >= EVQ_LAYER_HOLES ? layer_holes : 0};
    playout->clock.steps = (evq_cadence){0};
}
