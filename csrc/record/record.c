#include "record/record.h"

_Static_assert(sizeof(evq_record) <= sizeof((edgevq_recorder *)0)->state, "it must fit the state");

enum {
    DEFAULT_SECONDS = 60,
    SETTLED_WINDOWS = 3 /* by then, a stream has shown all that it will of an outage */
};

/* The upper ends of all bins but the last. They are finer where most video lies. */
static const uint8_t vmaf_edges[EVQ_RECORD_BINS - 1] = {20, 40, 50, 60, 70, 80, 85, 90, 95};

static evq_record *record_of(edgevq_recorder *recorder) {
    return (evq_record *)recorder->state;
}

/* The nearest whole number up to `most`. What is negative or unknown gives 0. */
static uint32_t whole(double value, uint32_t most) {
    return value >= most ? most : value > 0 ? (uint32_t)(value + 0.5) : 0;
}

static uint32_t add(evq_record *record, int count, double amount) {
    if (!(amount > 0)) {
        return 0;
    }
    uint32_t room = UINT32_MAX - record->counts[count];
    double exact = amount + record->carried[count];
    uint32_t added = whole(exact, room);
    record->carried[count] = added < room ? exact - added : 0;
    record->counts[count] += added;
    return added;
}

static void add_outage(evq_record *record, double seconds) {
    add(record, EDGEVQ_RECORD_STALLS, !record->is_stalled);
    add(record, EDGEVQ_RECORD_STALL_SECONDS, 1000 * seconds);
    add(record, EDGEVQ_RECORD_OUTAGE_SECONDS, 1000 * seconds);
    record->is_stalled = true;
}

static void add_window_outage(evq_record *record, double seconds) {
    double known = seconds < record->silence ? seconds : record->silence;
    if (seconds > known) {
        record->is_stalled |= record->silence > 0;
        add_outage(record, seconds - known);
    }
    record->is_stalled &= seconds > 0;
    record->clean_windows = seconds > 0 ? 0 : record->clean_windows + 1;
    record->silence = record->clean_windows < SETTLED_WINDOWS ? record->silence - known : 0;
}

static void add_vmaf(evq_record *record, float vmaf, uint32_t milliseconds) {
    size_t bin = 0;
    while (bin < EVQ_COUNT(vmaf_edges) && vmaf > (float)vmaf_edges[bin]) {
        bin++;
    }
    record->vmaf_ms[bin] += milliseconds;
    add(record, EVQ_RECORD_VMAF_SUM, (double)vmaf * milliseconds);
}

/* A minute counts from its own first moment, so that a fleet does not report all at once. */
static const char *if_due(edgevq_recorder *recorder, double now) {
    evq_record *record = record_of(recorder);
    if (!record->has_begun || now < record->began) {
        record->has_begun = true;
        record->began = now;
    }
    double length = recorder->seconds ? recorder->seconds : DEFAULT_SECONDS;
    double covered = (double)record->counts[EVQ_RECORD_WATCHED] +
                     (double)record->counts[EDGEVQ_RECORD_OUTAGE_SECONDS];
    bool is_due = now - record->began >= length || covered >= 1000 * length;
    return is_due ? edgevq_record_end(recorder, now) : NULL;
}

const char *edgevq_record_window(edgevq_recorder *recorder, const edgevq_window *window,
                                 const edgevq_details *details, double now) {
    evq_record *record = record_of(recorder);
    double outage = details->outage_seconds > 0 ? details->outage_seconds : 0;
    add_window_outage(record, outage);
    uint32_t watched = add(record, EVQ_RECORD_WATCHED, 1000 * (window->seconds - outage));
    for (uint32_t index = 0; index < window->score_count; index++) {
        const edgevq_score *score = &window->scores[index];
        if (evq_same_text(score->name, "vmaf") && score->value >= 0 && score->value <= 100) {
            add_vmaf(record, score->value, watched);
        }
    }
    add(record, EVQ_RECORD_BLACK, 1000 * details->black_seconds);
    add(record, EVQ_RECORD_STILL, 1000 * details->still_seconds);
    /* No window holds 2^32 of these, and a 32-bit processor converts no more without a library. */
    add(record, EVQ_RECORD_FRAMES, (uint32_t)window->frames);
    add(record, EVQ_RECORD_FRAMES_LOST, (uint32_t)window->frames_lost);
    add(record, EVQ_RECORD_FRAMES_DAMAGED, (uint32_t)window->frames_damaged);
    add(record, EVQ_RECORD_PACKETS, (uint32_t)window->packets_received);
    add(record, EVQ_RECORD_PACKETS_LOST, (uint32_t)window->packets_lost);
    record->probe = (uint8_t)details->probe;
    return if_due(recorder, now);
}

const char *edgevq_record_silence(edgevq_recorder *recorder, double seconds, double now) {
    evq_record *record = record_of(recorder);
    if (seconds > 0) {
        add_outage(record, seconds);
        record->silence += seconds;
        record->clean_windows = 0;
    }
    return if_due(recorder, now);
}

void edgevq_record_add(edgevq_recorder *recorder, edgevq_record_count count, double amount) {
    bool is_time = count == EDGEVQ_RECORD_STALL_SECONDS || count == EDGEVQ_RECORD_OUTAGE_SECONDS;
    if ((unsigned)count <= EDGEVQ_RECORD_RECORDS_DROPPED) {
        add(record_of(recorder), (int)count, is_time ? 1000 * amount : amount);
    }
}

const char *edgevq_record_end(edgevq_recorder *recorder, double now) {
    evq_record *record = record_of(recorder);
    bool has_news = false;
    for (int count = 0; count < EVQ_RECORD_COUNTS; count++) {
        has_news |= record->counts[count] > 0;
    }
    record->has_begun = false;
    if (!has_news || edgevq_record_check(recorder)) {
        return NULL;
    }
    record->time = whole(now, UINT32_MAX);
    evq_record_write(recorder, record);
    record->sequence++;
    evq_fill(record->counts, 0, sizeof record->counts);
    evq_fill(record->vmaf_ms, 0, sizeof record->vmaf_ms);
    return recorder->text;
}
