#include "timeline/output.h"

/* A few bytes can claim any number of lost frames, and each picture costs the later stages work. So
 * there is an allowance of lost pictures, which those that arrive fill up again. */
#define LOST_ALLOWANCE 1200
#define LOST_EARNED_BY_A_FRAME 2
#define ALLOWANCE_MACROBLOCKS 8160 /* a larger picture than 1080p uses up more of it */

int64_t evq_time_after(const evq_timeline *timeline, int64_t time, float frames) {
    double ticks = (double)frames * timeline->step;
    int64_t later = time + (int64_t)(ticks + (ticks < 0 ? -0.5 : 0.5));
    return later > -EVQ_LATEST_TIME && later < EVQ_LATEST_TIME ? later : 0;
}

float evq_order_step(const evq_timeline *timeline) {
    const evq_cadence *orders = &timeline->playout.history.orders;
    if (orders->count >= 3) {
        return evq_cadence_step(orders);
    }
    return timeline->odd_orders ? 1 : (float)evq_max(timeline->last.order_step, 1);
}

double evq_ticks_so_far(const evq_timeline *timeline) {
    const evq_playout *playout = &timeline->playout;
    return playout->clock.ticks + (double)(timeline->frames - playout->frames) * timeline->step;
}

static double at_most(double value, double limit) {
    return value < limit ? value : limit;
}

static evq_lapse give(evq_timeline *timeline, double ticks, double paused, double outage) {
    timeline->ticks_given += ticks;
    timeline->paused_given += paused;
    timeline->outage_due -= outage;
    uint32_t warnings = timeline->playout.warnings | (outage > 0 ? EDGEVQ_WARNING_OUTAGE : 0);
    timeline->playout.warnings = 0;
    return (evq_lapse){.seconds = (float)(ticks / EDGEVQ_TICKS_PER_SECOND),
                       .paused = (float)(paused / EDGEVQ_TICKS_PER_SECOND),
                       .outage = (float)(outage / EDGEVQ_TICKS_PER_SECOND),
                       .warnings = warnings};
}

void evq_pass_on(evq_timeline *timeline, const evq_picture *picture, int64_t time) {
    timeline->frames += 1 + (int64_t)picture->more_lost;
    if (!picture->lost) {
        timeline->lost_spent -=
            (uint32_t)evq_min((int32_t)timeline->lost_spent, LOST_EARNED_BY_A_FRAME);
    }
    if (!picture->lost && (picture->idr || picture->recovery)) {
        bool follows = timeline->last_key > 0 && !picture->restart;
        timeline->group_length = follows ? timeline->frames - timeline->last_key : 0;
        timeline->last_key = timeline->frames;
    }
    double own = (double)timeline->step * (1 + (double)picture->more_lost);
    double ticks = evq_ticks_so_far(timeline) - timeline->ticks_given;
    if (ticks > own - timeline->step * 0.02 && ticks < own + timeline->step * 0.02) {
        ticks = own;
    }
    ticks = ticks < own / 4 ? own / 4 : ticks;
    double paused =
        at_most(timeline->playout.clock.paused - timeline->paused_given, ticks - own / 4);
    double outage = picture->lost ? at_most(timeline->outage_due, ticks) : timeline->outage_due;
    const evq_lapse lapse = give(timeline, ticks, paused, outage < 1 ? 0 : outage);
    timeline->output(timeline->opaque, picture, time, &lapse);
}

evq_lapse evq_timeline_take_rest(evq_timeline *timeline) {
    double ticks = evq_ticks_so_far(timeline) - timeline->ticks_given;
    bool slight = ticks > timeline->step * -0.02 && ticks < timeline->step * 0.02;
    return give(timeline, slight ? 0 : ticks,
                timeline->playout.clock.paused - timeline->paused_given,
                timeline->outage_due < 1 ? 0 : timeline->outage_due);
}

evq_picture evq_lost_picture(const evq_timeline *timeline, uint8_t type, bool reference) {
    evq_picture lost = timeline->last;
    lost.time = EDGEVQ_NO_TIME;
    lost.type = timeline->predicted ? type : EVQ_TYPE_I;
    lost.reference = reference && !lost.codec.hides_frames; /* such a codec names the slots */
    lost.replayed = lost.undecodable = false;
    lost.idr = lost.recovery = lost.order_reset = lost.restart = lost.truncated = false;
    lost.slot = lost.first_ref[0] = lost.first_ref[1] = EVQ_NO_SLOT;
    lost.bytes = lost.slice_count = lost.most_frames_lost = 0;
    lost.packets_received = lost.packets_lost = lost.packets_repaired = 0;
    lost.depth = EVQ_DEPTH_HEADERS;
    lost.lost = true;
    lost.mbs_lost = lost.mb_width * lost.mb_height;
    return lost;
}

uint32_t evq_afford_lost(evq_timeline *timeline, uint32_t frames) {
    uint32_t price =
        1 + (timeline->last.mb_width * timeline->last.mb_height - 1) / ALLOWANCE_MACROBLOCKS;
    uint32_t left = (LOST_ALLOWANCE - timeline->lost_spent) / price;
    /* A run that cannot be paid in full leaves something for the next. */
    uint32_t pictures = frames <= left ? frames : left / 2 + 1;
    timeline->lost_spent += (pictures < left ? pictures : left) * price;
    return pictures;
}

bool evq_note_outage(evq_timeline *timeline, uint32_t frames, uint32_t counted) {
    bool outage = frames > 0 && ((float)frames + 0.01f) * timeline->step >= EVQ_OUTAGE;
    timeline->outage_due += outage ? (double)(frames - counted) * timeline->step : 0;
    return outage;
}

void evq_report_hole(void *opaque, const evq_hole *hole) {
    evq_timeline *timeline = opaque;
    uint32_t counted =
        (uint32_t)evq_min((int32_t)(hole->length - hole->frames), (int32_t)timeline->outage_frames);
    timeline->outage_frames -= counted;
    evq_note_outage(timeline, hole->length, counted);

    uint64_t frames = hole->frames;
    uint32_t pictures = evq_afford_lost(timeline, hole->frames);
    uint64_t done = 0;
    for (uint32_t i = 1; i <= pictures; i++) {
        uint64_t upto = frames * i / pictures;
        uint8_t type = hole->type == EVQ_TYPE_I && i < pictures ? EVQ_TYPE_P : hole->type;
        evq_picture lost = evq_lost_picture(timeline, type, hole->reference);
        float first = (float)(done + 1);
        lost.order = (int32_t)(uint32_t)(hole->order + (int64_t)(first * evq_order_step(timeline)));
        lost.lost_run =
            (uint32_t)((upto * hole->length + frames / 2) / (frames + (hole->length > frames)));
        lost.more_lost = (uint32_t)(upto - done - 1);
        done = upto;
        evq_pass_on(timeline, &lost, evq_time_after(timeline, hole->given, first));
    }
}
