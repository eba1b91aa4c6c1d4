#include "transport/rtp.h"

#include "support/wire.h"
#include "transport/rtp_repair.h"

enum {
    PROBATION_PACKETS = 32,    /* held while a new sender proves itself */
    PATIENCE_DATAGRAMS = 4096, /* with no video, before the cause is given */
    /* A packet further ahead than MAX_DROPOUT follows an outage if its time stamp is also a little
     * ahead. Otherwise the sender has restarted, with random numbers (RFC 3550, A.1). */
    MAX_DROPOUT = 3000,
    MAX_OUTAGE = 600 * EDGEVQ_TICKS_PER_SECOND,
    MAX_OTHER_TYPE_LEAD = 64, /* packets */
    MAX_LATENESS = 2 * EDGEVQ_TICKS_PER_SECOND,
    /* A still picture or a stray time stamp moves the clock by no more than this. */
    MAX_CLOCK_STEP = EDGEVQ_TICKS_PER_SECOND / 4,
    /* A sender that has alternated so often with the followed one runs beside it, and takes over
     * only after a silence. */
    RIVAL_TURNS = 3,
    RIVAL_SILENCE = 2 * EDGEVQ_TICKS_PER_SECOND
};

evq_rtp *evq_rtp_carve(evq_carver *carver, const edgevq_settings *settings, evq_framer *framer,
                       evq_ts *ts) {
    evq_rtp *rtp = evq_carve(carver, sizeof *rtp);
    const evq_rtp_store early = evq_rtp_store_carve(carver, settings->reorder_packets);
    const evq_rtp_store strangers = evq_rtp_store_carve(carver, PROBATION_PACKETS);
    if (rtp) {
        rtp->sink = framer->sink;
        rtp->payload.ts = ts;
        rtp->payload.framer = framer;
        rtp->patience = settings->reorder_milliseconds * (EDGEVQ_TICKS_PER_SECOND / 1000U);
        rtp->early = early;
        rtp->strangers = strangers;
    }
    return rtp;
}

/* ---- The followed sender's sequence ---- */

/* Delivers a packet, and gives up on any before it. */
static void deliver(evq_rtp *rtp, const evq_rtp_packet *packet) {
    /* A retransmission does not name its payload type, which may have changed while it was held. */
    evq_rtp_packet typed = *packet;
    typed.type = packet->resent ? rtp->payload.type : packet->type;
    evq_rtp_payload_send(&rtp->payload, &typed, (uint16_t)(packet->sequence - rtp->next));
    rtp->next = (uint16_t)(packet->sequence + 1);
    rtp->timestamp = rtp->payload.size > 0 ? rtp->payload.timestamp : rtp->timestamp;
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

static evq_rtp_packet *find_early(const evq_rtp *rtp, uint16_t sequence) {
    for (size_t i = 0; i < rtp->early.count; i++) {
        if (rtp->early.packets[i].sequence == sequence) {
            return &rtp->early.packets[i];
        }
    }
    return NULL;
}

static bool is_duplicate(evq_rtp *rtp, const evq_rtp_packet *packet) {
    const bool is_newest = evq_rtp_distance(rtp->newest, packet->sequence) > 0;
    evq_rtp_packet *held = is_newest ? NULL : find_early(rtp, packet->sequence);
    if (held) {
        held->resent &= packet->resent;
    }
    return held || evq_rtp_distance(rtp->next, packet->sequence) < 0;
}

/* The time from one stamp to the next, as far as it can be trusted. B-frames make it negative. */
static int32_t clock_step(uint32_t from, uint32_t to) {
    const uint32_t ahead = to - from;
    return ahead <= INT32_MAX ? (int32_t)evq_min_size(ahead, MAX_CLOCK_STEP)
                              : -(int32_t)evq_min_size(from - to, MAX_CLOCK_STEP);
}

static bool waited_too_long(const evq_rtp *rtp) {
    const uint32_t waited = rtp->early.count > 0 ? rtp->clock - rtp->early.packets[0].arrival : 0;
    return rtp->patience > 0 && waited > rtp->patience && waited <= INT32_MAX;
}

/* Gives up on the first run of missing packets. */
static void skip_gap(evq_rtp *rtp) {
    const size_t first = first_early(rtp);
    deliver(rtp, &rtp->early.packets[first]);
    evq_rtp_store_remove(&rtp->early, first);
    release_early(rtp, 1);
}

static void put_in_order(evq_rtp *rtp, evq_rtp_packet packet) {
    if (is_duplicate(rtp, &packet)) {
        return; /* or too late, and counted as lost already */
    }
    if (evq_rtp_distance(rtp->newest, packet.sequence) > 0) {
        rtp->newest = packet.sequence;
        if (packet.size > 0) { /* padding may have any stamp */
            rtp->clock += (uint32_t)clock_step(rtp->newest_timestamp, packet.timestamp);
            rtp->newest_timestamp = packet.timestamp;
        }
    }
    while (rtp->early.count > 0 && !evq_rtp_store_has_room(&rtp->early, &packet) &&
           lead(rtp, &packet) > lead(rtp, &rtp->early.packets[first_early(rtp)])) {
        skip_gap(rtp);
    }
    if (lead(rtp, &packet) > 0 && evq_rtp_store_has_room(&rtp->early, &packet)) {
        packet.arrival = rtp->clock;
        evq_rtp_store_add(&rtp->early, &packet);
    } else {
        deliver(rtp, &packet);
        release_early(rtp, 1);
    }
    while (waited_too_long(rtp)) {
        skip_gap(rtp);
    }
}

static bool belongs_to_sequence(const evq_rtp *rtp, const evq_rtp_packet *packet) {
    const int32_t ahead = evq_rtp_distance(rtp->next, packet->sequence);
    if (packet->ssrc != rtp->ssrc) {
        return false;
    }
    if (ahead < 0) { /* B-frames make a late packet's time stamp lie to either side */
        return ahead >= -MAX_DROPOUT &&
               evq_rtp_near(packet->timestamp, rtp->timestamp, MAX_LATENESS);
    }
    const uint32_t elapsed = packet->timestamp - rtp->timestamp;
    return ahead <= MAX_DROPOUT || (elapsed > 0 && elapsed <= MAX_OUTAGE);
}

/* ---- Other payload types ---- */

static bool is_repair_type(const evq_rtp *rtp, uint8_t type) {
    return rtp->repair_types[type / 8] >> type % 8 & 1;
}

static void note_repair_type(evq_rtp *rtp, const evq_rtp_packet *packet) {
    if (packet->ssrc == rtp->ssrc) {
        rtp->repair_types[packet->type / 8] |= (uint8_t)(1U << packet->type % 8);
    }
}

static bool is_missing(const evq_rtp *rtp, uint16_t sequence) {
    return evq_rtp_distance(rtp->next, sequence) >= 0 &&
           evq_rtp_distance(sequence, rtp->newest) > 0 && !find_early(rtp, sequence);
}

/* One SSRC can serve several sessions, each with numbers of its own (RFC 4588, 5.3). So the number
 * on another payload type counts only if it is about due, or the content vouches for it. */
static bool shares_numbering(const evq_rtp *rtp, const evq_rtp_packet *packet) {
    if (is_repair_type(rtp, packet->type) || !belongs_to_sequence(rtp, packet)) {
        return false;
    }
    if (evq_rtp_has_parity_form(packet)) {
        return evq_rtp_is_inline_parity(packet);
    }
    const bool due = evq_rtp_distance(rtp->next, packet->sequence) >= 0 &&
                     evq_rtp_distance(rtp->newest, packet->sequence) <= MAX_OTHER_TYPE_LEAD;
    return due || evq_rtp_weigh(packet, rtp->payload.format, NULL) >= EVQ_RTP_STRONG;
}

/* Takes the packet if it is parity or a retransmission that has no place of its own in the
 * sequence. `numbered` says that its number would fit there, which may be chance. */
static bool take_repair(evq_rtp *rtp, const evq_rtp_packet *packet, bool numbered) {
    const evq_rtp_position position = {rtp->ssrc,   rtp->payload.type, rtp->next,
                                       rtp->newest, rtp->timestamp,    rtp->newest_timestamp};
    if (packet->type != position.type && evq_rtp_is_parity(packet, &position)) {
        const bool in_line = evq_rtp_is_inline_parity(packet);
        if (!in_line) {
            note_repair_type(rtp, packet);
        }
        rtp->sink->warn(rtp->sink->opaque, EDGEVQ_WARNING_UNUSED_FEC);
        return !(in_line && numbered);
    }
    evq_rtp_packet original;
    if (!evq_rtp_unwrap_resent(packet, &position, &original) ||
        evq_rtp_weigh(&original, rtp->payload.format, NULL) == EVQ_RTP_IMPOSSIBLE) {
        return false;
    }
    if (is_missing(rtp, original.sequence)) {
        note_repair_type(rtp, packet);
    } else if (numbered) {
        return false;
    }
    put_in_order(rtp, original);
    return true;
}

/* Takes the packet if it is the followed sender's, or repairs that sender's loss. */
static bool take(evq_rtp *rtp, const evq_rtp_packet *packet) {
    if (!rtp->following) {
        return false;
    }
    const bool own_type = packet->type == rtp->payload.type;
    const bool numbered =
        own_type ? belongs_to_sequence(rtp, packet) : shares_numbering(rtp, packet);
    if (!(own_type && numbered) && take_repair(rtp, packet, numbered)) {
        return true;
    }
    if (numbered) {
        put_in_order(rtp, *packet);
    }
    return numbered;
}

/* ---- Changing sender ---- */

static void stop_following(evq_rtp *rtp) {
    release_early(rtp, UINT32_MAX);
    evq_rtp_payload_end(&rtp->payload);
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
        if (source->ssrc == rtp->ssrc) { /* a restart, or an outage too long to count */
            rtp->sink->warn(rtp->sink->opaque, EDGEVQ_WARNING_TIME_JUMP);
        }
    }
    rtp->following = true;
    rtp->ssrc = source->ssrc;
    evq_fill(rtp->repair_types, 0, sizeof rtp->repair_types);
    rtp->next = source->sequence;
    rtp->timestamp = source->last.timestamp;
    evq_rtp_payload_start(&rtp->payload, source->type, source->format);
    const evq_rtp_store *held = &rtp->strangers;
    for (size_t i = 0; i < held->count; i++) {
        const int32_t behind = evq_rtp_distance(held->packets[i].sequence, source->sequence);
        if (comes_from(&held->packets[i], source) && behind <= MAX_DROPOUT &&
            behind > evq_rtp_distance(rtp->next, source->sequence)) {
            rtp->next = held->packets[i].sequence;
            rtp->timestamp = held->packets[i].timestamp;
        }
    }
    rtp->newest = (uint16_t)(rtp->next - 1);
    rtp->newest_timestamp = rtp->timestamp;
    for (size_t i = 0; i < held->count; i++) {
        take(rtp, &held->packets[i]);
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
        if (!source || source->evidence[source->format] < evidence) {
            continue;
        }
        const uint32_t silence = source->last.timestamp - source->alone_since;
        const bool rival = rtp->following && source->turns >= RIVAL_TURNS;
        if (!rival || (silence >= RIVAL_SILENCE && silence <= INT32_MAX)) {
            follow(rtp, source);
            return;
        }
    }
}

/* Whether a packet that is no video has a place in a held stranger's sequence, as padding, parity
 * and retransmissions have. Its number must not seem lost. */
static bool accompanies_stranger(const evq_rtp *rtp, const evq_rtp_packet *packet) {
    for (size_t i = 0; i < rtp->strangers.count; i++) {
        if (rtp->strangers.packets[i].ssrc == packet->ssrc) {
            return true;
        }
    }
    return false;
}

/* Whether a new sender has been alone for as long as a packet may wait. To replace another it needs
 * more than one frame, since a stray time stamp can make any one look late. */
static bool has_waited(const evq_rtp *rtp, const evq_rtp_source *source) {
    const uint32_t alone = source->last.timestamp - source->alone_since;
    const uint32_t needed = rtp->following ? (uint32_t)RIVAL_SILENCE : rtp->patience;
    return rtp->patience > 0 && alone >= needed && alone <= INT32_MAX &&
           rtp->strangers.count > RIVAL_TURNS;
}

static void hold_stranger(evq_rtp *rtp, const evq_rtp_packet *packet) {
    const bool repair = rtp->strangers.count > 0 && evq_rtp_sources_repair(&rtp->sources, packet);
    evq_rtp_source *source = repair ? NULL : evq_rtp_sources_weigh(&rtp->sources, packet);
    if (!source && !repair && !accompanies_stranger(rtp, packet)) {
        return;
    }
    if (source && !source->alone) {
        source->alone = true;
        source->alone_since = packet->timestamp;
    }
    if (!evq_rtp_store_has_room(&rtp->strangers, packet) || (source && has_waited(rtp, source))) {
        consider_strangers(rtp, EVQ_RTP_CONVINCING);
    }
    if (take(rtp, packet)) {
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
        if (source->alone && source->ssrc != rtp->ssrc && source->turns < RIVAL_TURNS) {
            source->turns++;
        }
        if (source->alone && source->turns == RIVAL_TURNS && !source->reported &&
            source->evidence[source->format] == 2 * EVQ_RTP_CONVINCING) {
            source->reported = true;
            rtp->sink->warn(rtp->sink->opaque, EDGEVQ_WARNING_OTHER_PROGRAMS);
        }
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
        if (!take(rtp, &packet)) {
            hold_stranger(rtp, &packet);
        } else if (rtp->strangers.count > 0) {
            dismiss_strangers(rtp);
        }
    }
    if (!rtp->following && rtp->datagrams == PATIENCE_DATAGRAMS) {
        explain(rtp);
    }
}

void evq_rtp_stop_waiting(evq_rtp *rtp) {
    if (!rtp->following) {
        consider_strangers(rtp, EVQ_RTP_CONVINCING);
    }
    release_early(rtp, UINT32_MAX);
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
