#include "transport/rtp.h"

#include "transport/wire.h"

enum {
    MAX_REORDER = 512,
    PROBATION_PACKETS = 32,    /* held while a new sender proves itself */
    PATIENCE_DATAGRAMS = 4096, /* with no video, before the cause is given */
    /* A packet further ahead than MAX_DROPOUT follows an outage if its time stamp is also a little
     * ahead. Otherwise the sender has restarted, with random numbers (RFC 3550, A.1). */
    MAX_DROPOUT = 3000,
    MAX_OUTAGE = 120 * EDGEVQ_TICKS_PER_SECOND,
    MAX_LATENESS = 2 * EDGEVQ_TICKS_PER_SECOND,
    /* A sender that has alternated so often with the followed one runs beside it, and takes over
     * only after a silence. */
    RIVAL_TURNS = 3,
    RIVAL_SILENCE = 2 * EDGEVQ_TICKS_PER_SECOND
};

evq_rtp *evq_rtp_carve(evq_carver *carver, uint32_t reorder_packets, evq_annexb *units,
                       evq_ts *ts) {
    evq_rtp *rtp = evq_carve(carver, sizeof *rtp);
    const evq_rtp_store early =
        evq_rtp_store_carve(carver, evq_min_size(reorder_packets, MAX_REORDER));
    const evq_rtp_store strangers = evq_rtp_store_carve(carver, PROBATION_PACKETS);
    if (rtp) {
        rtp->sink = units->sink;
        rtp->ts = ts;
        rtp->h264.units = units;
        rtp->early = early;
        rtp->strangers = strangers;
    }
    return rtp;
}

/* ---- The followed sender's sequence ---- */

/* Delivers a packet, and gives up on any before it. */
static void deliver(evq_rtp *rtp, const evq_rtp_packet *packet) {
    const uint32_t lost = (uint16_t)(packet->sequence - rtp->next);
    if (lost > 0) {
        if (rtp->carries_ts) {
            evq_ts_gap(rtp->ts, lost * (rtp->last_size / EVQ_TS_PACKET_SIZE));
        } else {
            evq_rtp_h264_interrupt(&rtp->h264, true);
        }
    }
    rtp->sink->packets(rtp->sink->opaque, 1, lost);
    rtp->next = (uint16_t)(packet->sequence + 1);
    if (packet->type != rtp->type) {
        return; /* error correction, say, which shares the numbering */
    }
    rtp->timestamp = packet->timestamp;
    rtp->last_size = packet->size;
    if (rtp->carries_ts) {
        evq_ts_send(rtp->ts, packet->payload, packet->size);
    } else {
        evq_rtp_h264_send(&rtp->h264, packet);
    }
}

static uint16_t lead(const evq_rtp *rtp, const evq_rtp_packet *packet) {
    return (uint16_t)(packet->sequence - rtp->next);
}

/* The place of the first in sequence among the early packets, of which there is at least one. */
static size_t first_early(const evq_rtp *rtp) {
    size_t first = 0;
    for (size_t i = 1; i < rtp->early.count; i++) {
        if (lead(rtp, &rtp->early.packets[i]) < lead(rtp, &rtp->early.packets[first])) {
            first = i;
        }
    }
    return first;
}

/* Delivers early packets in order, for as long as the next leads by less than `limit`. */
static void release_early(evq_rtp *rtp, uint32_t limit) {
    while (rtp->early.count > 0) {
        const size_t first = first_early(rtp);
        if (lead(rtp, &rtp->early.packets[first]) >= limit) {
            break;
        }
        deliver(rtp, &rtp->early.packets[first]);
        evq_rtp_store_remove(&rtp->early, first);
    }
}

static bool is_duplicate(const evq_rtp *rtp, const evq_rtp_packet *packet) {
    for (size_t i = 0; i < rtp->early.count; i++) {
        if (rtp->early.packets[i].sequence == packet->sequence) {
            return true;
        }
    }
    return evq_rtp_distance(rtp->next, packet->sequence) < 0;
}

static void put_in_order(evq_rtp *rtp, const evq_rtp_packet *packet) {
    if (is_duplicate(rtp, packet)) {
        return; /* or too late, and counted as lost already */
    }
    while (lead(rtp, packet) > 0 && !evq_rtp_store_has_room(&rtp->early, packet)) {
        const size_t first = rtp->early.count > 0 ? first_early(rtp) : 0;
        if (rtp->early.count == 0 || lead(rtp, packet) < lead(rtp, &rtp->early.packets[first])) {
            break;
        }
        deliver(rtp, &rtp->early.packets[first]);
        evq_rtp_store_remove(&rtp->early, first);
        release_early(rtp, 1);
    }
    if (lead(rtp, packet) > 0 && evq_rtp_store_has_room(&rtp->early, packet)) {
        evq_rtp_store_add(&rtp->early, packet);
    } else {
        deliver(rtp, packet);
        release_early(rtp, 1);
    }
}

static bool belongs_to_sequence(const evq_rtp *rtp, const evq_rtp_packet *packet) {
    if (!rtp->following || packet->ssrc != rtp->ssrc) {
        return false;
    }
    const int32_t ahead = evq_rtp_distance(rtp->next, packet->sequence);
    const uint32_t elapsed = packet->timestamp - rtp->timestamp;
    if (ahead < 0) { /* B-frames make a late packet's time stamp lie to either side */
        return ahead >= -MAX_DROPOUT && elapsed + MAX_LATENESS <= 2 * MAX_LATENESS;
    }
    return ahead <= MAX_DROPOUT || (elapsed > 0 && elapsed <= MAX_OUTAGE);
}

/* ---- Changing sender ---- */

static void stop_following(evq_rtp *rtp) {
    release_early(rtp, UINT32_MAX);
    evq_ts_flush(rtp->ts);
    evq_rtp_h264_interrupt(&rtp->h264, false);
    rtp->following = false;
}

static bool comes_from(const evq_rtp_packet *packet, const evq_rtp_source *source) {
    return packet->ssrc == source->ssrc && packet->type == source->type;
}

/* Follows the source from the first in sequence of its packets among the strangers. */
static void follow(evq_rtp *rtp, const evq_rtp_source *source) {
    if (rtp->following) {
        stop_following(rtp);
        rtp->sink->discontinuity(rtp->sink->opaque);
    }
    rtp->following = true;
    rtp->ssrc = source->ssrc;
    rtp->type = source->type;
    rtp->carries_ts = source->carries_ts;
    rtp->h264.time = EDGEVQ_NO_TIME;
    rtp->timestamp = source->timestamp;
    rtp->next = source->sequence;
    const evq_rtp_store *held = &rtp->strangers;
    for (size_t i = 0; i < held->count; i++) {
        const int32_t behind = evq_rtp_distance(held->packets[i].sequence, source->sequence);
        if (comes_from(&held->packets[i], source) && behind <= MAX_DROPOUT &&
            behind > evq_rtp_distance(rtp->next, source->sequence)) {
            rtp->next = held->packets[i].sequence;
        }
    }
    for (size_t i = 0; i < held->count; i++) {
        if (belongs_to_sequence(rtp, &held->packets[i])) {
            put_in_order(rtp, &held->packets[i]);
        }
    }
    evq_rtp_store_clear(&rtp->strangers);
    for (size_t i = 0; i < EVQ_RTP_MAX_SOURCES; i++) {
        rtp->sources.list[i].alone = false;
    }
}

/* Follows the first of the strangers that has given so much evidence of video, if any has. */
static void consider_strangers(evq_rtp *rtp, int32_t evidence) {
    for (size_t i = 0; i < rtp->strangers.count; i++) {
        const evq_rtp_source *source =
            evq_rtp_sources_find(&rtp->sources, &rtp->strangers.packets[i]);
        if (!source || source->evidence < evidence) {
            continue;
        }
        const uint32_t silence = source->timestamp - source->alone_since;
        const bool rival = rtp->following && source->turns >= RIVAL_TURNS;
        if (!rival || (silence >= RIVAL_SILENCE && silence <= INT32_MAX)) {
            follow(rtp, source);
            return;
        }
    }
}

static void hold_stranger(evq_rtp *rtp, const evq_rtp_packet *packet) {
    evq_rtp_source *source = evq_rtp_sources_weigh(&rtp->sources, packet);
    if (!source) {
        /* Padding or error correction still has a number, which must not seem lost. */
        const evq_rtp_store *held = &rtp->strangers;
        if (held->count == 0 || held->packets[held->count - 1].ssrc != packet->ssrc) {
            return;
        }
    } else if (!source->alone) {
        source->alone = true;
        source->alone_since = packet->timestamp;
    }
    if (!evq_rtp_store_has_room(&rtp->strangers, packet)) {
        consider_strangers(rtp, EVQ_RTP_CONVINCING);
    }
    if (belongs_to_sequence(rtp, packet)) {
        put_in_order(rtp, packet);
        return;
    }
    while (!evq_rtp_store_has_room(&rtp->strangers, packet)) {
        evq_rtp_store_remove(&rtp->strangers, 0);
    }
    evq_rtp_store_add(&rtp->strangers, packet);
}

/* The followed sender has spoken, so the strangers are not its successors. */
static void dismiss_strangers(evq_rtp *rtp) {
    evq_rtp_store_clear(&rtp->strangers);
    for (size_t i = 0; i < EVQ_RTP_MAX_SOURCES; i++) {
        evq_rtp_source *source = &rtp->sources.list[i];
        source->turns += source->alone && source->ssrc != rtp->ssrc && source->turns < RIVAL_TURNS;
        source->alone = false;
    }
}

static void explain(evq_rtp *rtp) {
    const char *message = NULL;
    const edgevq_status status = evq_rtp_sources_explain(&rtp->sources, &message);
    rtp->sink->fail(rtp->sink->opaque, status, message);
}

void evq_rtp_send(evq_rtp *rtp, const uint8_t *data, size_t size) {
    evq_rtp_packet packet;
    rtp->datagrams++;
    if (evq_rtp_parse(data, size, &packet)) {
        if (belongs_to_sequence(rtp, &packet)) {
            if (rtp->strangers.count > 0) {
                dismiss_strangers(rtp);
            }
            put_in_order(rtp, &packet);
        } else {
            hold_stranger(rtp, &packet);
        }
    }
    if (!rtp->following && rtp->datagrams == PATIENCE_DATAGRAMS) {
        explain(rtp);
    }
}

void evq_rtp_flush(evq_rtp *rtp) {
    /* A lone stray must not replace the sender; with no sender, little evidence will do. */
    if (rtp->strangers.count > 1 || !rtp->following) {
        consider_strangers(rtp, EVQ_RTP_CONVINCING);
    }
    if (!rtp->following) {
        consider_strangers(rtp, 1);
    }
    if (rtp->following) {
        stop_following(rtp);
    } else if (rtp->datagrams > 0) {
        explain(rtp);
    }
    evq_rtp_store_clear(&rtp->strangers);
    evq_fill(&rtp->sources, 0, sizeof rtp->sources);
    rtp->datagrams = 0;
}
