#include "context/field_pairs.h"

#include "support/maths.h"

/* Order counts recur in each group, so a partner must also be this near, in ticks. */
#define FARTHEST_PARTNER (EDGEVQ_TICKS_PER_SECOND / 4.0f)

static float greater(float one, float other) {
    return evq_known(one) && !(other > one) ? one : other;
}

static void average_statistics(edgevq_frame *frame, const edgevq_frame *other) {
    const edgevq_frame own = *frame;
    for (size_t at = offsetof(edgevq_frame, damage); at <= offsetof(edgevq_frame, level_mean);
         at += sizeof(float)) {
        float one = 0, two = 0;
        evq_copy(&one, (const uint8_t *)&own + at, sizeof one);
        evq_copy(&two, (const uint8_t *)other + at, sizeof two);
        float mean = !evq_known(one) ? two : evq_known(two) ? (one + two) / 2 : one;
        evq_copy((uint8_t *)frame + at, &mean, sizeof mean);
    }
    frame->qp_min = -greater(-own.qp_min, -other->qp_min);
    frame->qp_max = greater(own.qp_max, other->qp_max);
    frame->mv_max = greater(own.mv_max, other->mv_max);
    frame->mvd_max = greater(own.mvd_max, other->mvd_max);
}

/* The frame has the time, the order and the type of the field that is shown first. */
static evq_timed_record weave(const evq_timed_record *one, const evq_timed_record *other) {
    const bool in_order = one->record.order <= other->record.order;
    evq_timed_record frame = in_order ? *one : *other;
    const evq_timed_record *later = in_order ? other : one;
    edgevq_frame *record = &frame.record;
    const edgevq_frame *second = &later->record;
    average_statistics(record, second);
    record->bytes += second->bytes;
    record->slices += second->slices;
    record->macroblocks += second->macroblocks;
    record->macroblocks_lost += second->macroblocks_lost;
    record->packets_lost += second->packets_lost;
    record->key |= second->key;
    record->reference |= second->reference;
    record->damaged |= second->damaged || record->lost != second->lost;
    record->lost &= second->lost;
    frame.lapse.seconds += later->lapse.seconds;
    frame.lapse.paused += later->lapse.paused;
    frame.lapse.outage += later->lapse.outage;
    frame.lapse.warnings |= later->lapse.warnings;
    return frame;
}

static void remove_lone(evq_field_pairs *pairs, uint32_t place, uint32_t count) {
    pairs->count -= count;
    evq_move(pairs->lone + place, pairs->lone + place + count,
             (pairs->count - place) * sizeof *pairs->lone);
}

static bool are_partners(const edgevq_frame *one, const edgevq_frame *other) {
    return (one->order ^ other->order) == 1 &&
           __builtin_fabsf(evq_ticks_between(one->time, other->time)) < FARTHEST_PARTNER;
}

bool evq_pair_field(evq_field_pairs *pairs, evq_timed_record *field) {
    pairs->fields++;
    for (uint32_t place = 0; place < pairs->count; place++) {
        if (are_partners(&pairs->lone[place].record, &field->record)) {
            *field = weave(&pairs->lone[place], field);
            remove_lone(pairs, place, 1);
            return true;
        }
    }
    pairs->lone[pairs->count++] = *field;
    return pairs->count == EVQ_MAX_LONE_FIELDS && evq_take_lone_fields(pairs, field);
}

uint32_t evq_pair_lost_fields(evq_field_pairs *pairs, uint32_t fields) {
    const uint32_t frames = fields / 2 + (fields & pairs->odd_lost);
    pairs->fields += fields;
    pairs->odd_lost ^= fields & 1;
    return frames;
}

bool evq_take_lone_fields(evq_field_pairs *pairs, evq_timed_record *frame) {
    if (pairs->count == 0) {
        return false;
    }
    *frame = pairs->count > 1 ? weave(&pairs->lone[0], &pairs->lone[1]) : pairs->lone[0];
    remove_lone(pairs, 0, pairs->count > 1 ? 2 : 1);
    return true;
}
