#include "transport/ts_counter.h"

enum {
    MOST_EVIDENCE = 4
};

static uint32_t gap_before(const evq_ts_counter *counter, uint8_t value) {
    return (uint32_t)(value - counter->value - 1) % EVQ_TS_COUNTER_PERIOD;
}

/* Never 0, which marks a free place. */
static uint32_t digest_of(uint8_t value, const uint8_t *payload, size_t size) {
    uint32_t sum = (uint32_t)size;
    uint32_t sum_of_sums = 0;
    size_t at = 0;
    for (; at + sizeof sum <= size; at += sizeof sum) {
        uint32_t word = 0;
        evq_copy(&word, payload + at, sizeof word);
        sum += word;
        sum_of_sums += sum;
    }
    for (; at < size; at++) {
        sum = sum * 257 + payload[at];
    }
    const uint32_t mixed = (sum ^ sum >> 15) * 0x9E3779B1U + (sum_of_sums ^ sum_of_sums >> 13);
    return (mixed * 0x85EBCA6BU & ~31U) | 16U | value;
}

static uint32_t digest_back(const evq_ts_counter *counter, uint32_t distance) {
    return counter->digests[(counter->newest + 1U - distance) % EVQ_TS_REMEMBERED];
}

bool evq_ts_counter_repeats(evq_ts_counter *counter, uint8_t value, const uint8_t *payload,
                            size_t size, uint32_t reach) {
    const uint32_t digest = digest_of(value, payload, size);
    if (counter->repeated > 1 && digest == digest_back(counter, counter->repeated - 1U)) {
        counter->repeated--;
        return true;
    }
    /* Filler repeats by itself, so a packet that comes in its turn is new. */
    const uint32_t gap = gap_before(counter, value);
    if (counter->counting && gap != (counter->stepping > 0 ? counter->empty : 0U)) {
        for (uint32_t distance = 1; distance <= reach; distance++) {
            if (digest == digest_back(counter, distance)) {
                counter->repeated = (uint8_t)distance;
                counter->empty = 0;
                return true;
            }
        }
    }
    counter->repeated = 0;
    counter->newest = (uint8_t)((counter->newest + 1U) % EVQ_TS_REMEMBERED);
    counter->digests[counter->newest] = digest;
    return false;
}

void evq_ts_counter_pass(evq_ts_counter *counter) {
    counter->empty = (uint8_t)((counter->empty + 1U) % EVQ_TS_COUNTER_PERIOD);
}

uint32_t evq_ts_counter_step(evq_ts_counter *counter, uint8_t value) {
    uint32_t gap = counter->counting ? gap_before(counter, value) : 0;
    /* A step on an empty packet looks just like a loss before it, so the muxer's habit decides. */
    if (counter->counting && counter->empty > 0) {
        const int32_t evidence = (gap == counter->empty) - (gap == 0);
        counter->stepping =
            (int8_t)evq_clip(counter->stepping + evidence, -MOST_EVIDENCE, MOST_EVIDENCE);
        if (counter->stepping > 0 && gap > 0) {
            gap = gap > counter->empty ? gap - counter->empty : 0;
        }
    }
    counter->counting = true;
    counter->value = value;
    counter->empty = 0;
    return gap;
}
