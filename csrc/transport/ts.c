#include "transport/ts.h"

#include "support/wire.h"

enum {
    HEADER_SIZE = 4,
    FULL_PAYLOAD = EVQ_TS_PACKET_SIZE - HEADER_SIZE,
    COUNTER_PERIOD = EVQ_TS_COUNTER_PERIOD,
    DATAGRAM_PACKETS = 7,
    NULL_PID = 0x1FFF,
    SCRAMBLED_RUN = 32 /* fewer are taken for bit errors */
};

/* 2.4.3.2 and 2.4.3.4 */
typedef struct ts_packet {
    uint32_t pid;
    uint8_t counter;
    bool starts, scrambled, discontinuity, stuffed;
    const uint8_t *payload; /* NULL if it has none */
    size_t size;
} ts_packet;

/* Returns false for a packet that is marked as damaged, or makes no sense. */
static bool parse_packet(const uint8_t *data, ts_packet *packet) {
    const bool has_adaptation = data[3] & 0x20;
    const bool has_payload = data[3] & 0x10;
    const size_t adaptation = has_adaptation ? 1 + (size_t)data[4] : 0;
    if ((data[1] & 0x80) || adaptation > FULL_PAYLOAD) {
        return false;
    }
    const uint8_t flags = adaptation > 1 ? data[5] : 0;
    const size_t clock_size = flags & 0x10 ? 6 : 0;
    *packet = (ts_packet){
        .pid = evq_be16(data + 1) & 0x1FFF,
        .counter = data[3] & 15,
        .starts = data[1] & 0x40,
        .scrambled = data[3] & 0xC0,
        .discontinuity = flags & 0x80,
        .stuffed = has_adaptation && (flags == 0 || adaptation > 2 + clock_size),
        .payload = has_payload ? data + HEADER_SIZE + adaptation : NULL,
        .size = FULL_PAYLOAD - adaptation,
    };
    return true;
}

static void report_counts(evq_ts *ts, uint32_t lost) {
    evq_packets packets = {.most_frames_lost = lost};
    if (ts->reports_counts) {
        packets.received = ts->unreported;
        packets.lost = lost;
    } else if (ts->outer_loss > 0) {
        /* RTP has counted its datagrams. The counter says how much of them was video, unless it
         * may have come full circle. */
        packets.exact = lost <= ts->outer_loss;
        if (ts->outer_loss >= COUNTER_PERIOD && packets.exact) {
            packets.most_frames_lost = ts->outer_loss;
        }
    }
    if (packets.received > 0 || packets.most_frames_lost > 0) {
        ts->sink->packets(ts->sink->opaque, &packets);
    }
    ts->unreported = 0;
}

static void explain(evq_ts *ts, bool ended) {
    const char *message = NULL;
    const edgevq_status status = evq_ts_choice_explain(&ts->choice, ended, &message);
    if (status != EDGEVQ_OK) {
        ts->explained = true;
        ts->sink->fail(ts->sink->opaque, status, message);
    }
}

static bool pes_looks_whole(const evq_ts *ts) {
    return ts->pes.bounded ? ts->pes.awaited == 0 : ts->history.stuffed;
}

/* Segments that were muxed one by one, then joined, each count from 0 on every PID. */
static bool opens_segment(const evq_ts *ts, const ts_packet *packet) {
    return ts->history.tables_restarted && packet->counter == 0 && packet->starts &&
           ts->outer_loss == 0;
}

/* Whole turns of the counter, which it cannot show. RTP's count or a PES packet's length can. */
static uint32_t hidden_gap(const evq_ts *ts, const ts_packet *packet, uint32_t counted) {
    uint32_t missing = (uint32_t)((uint64_t)ts->outer_loss * ts->video_share >> 16);
    if (ts->outer_loss < COUNTER_PERIOD) {
        missing = 0;
    }
    if (packet->starts && ts->pes.bounded && missing == 0) {
        const uint32_t unseen = (uint32_t)((ts->pes.awaited + FULL_PAYLOAD - 1) / FULL_PAYLOAD);
        const uint32_t known = ts->history.lost_in_pes;
        missing = unseen >= known + counted + COUNTER_PERIOD ? unseen - known : 0;
    }
    if (missing <= counted) {
        return 0;
    }
    return (missing - counted + COUNTER_PERIOD / 2) / COUNTER_PERIOD * COUNTER_PERIOD;
}

static void check_continuity(evq_ts *ts, const ts_packet *packet) {
    evq_ts_history *history = &ts->history;
    const bool counting = history->counter.counting;
    history->counter.counting &= !opens_segment(ts, packet);
    const uint32_t counted = evq_ts_counter_step(&history->counter, packet->counter);
    const uint32_t lost = counted + (counting ? hidden_gap(ts, packet, counted) : 0);
    if (lost > 0) {
        evq_pes_interrupt(&ts->pes, !pes_looks_whole(ts));
    }
    if (lost > 0 || ts->outer_loss > 0) {
        report_counts(ts, lost);
    }
    history->lost_in_pes =
        packet->starts ? 0 : (uint32_t)evq_min_size(history->lost_in_pes + lost, UINT16_MAX);
    history->tables_restarted = false;
    history->stuffed = packet->stuffed;
    ts->outer_loss = 0;
}

static bool is_repeat(evq_ts *ts, const ts_packet *packet) {
    /* RTP takes out its own duplicates, and a short clip may be played twice. */
    uint32_t reach = ts->reports_counts && !packet->discontinuity ? EVQ_TS_REMEMBERED : 1;
    reach = reach > 1 && opens_segment(ts, packet) ? DATAGRAM_PACKETS - 2 : reach;
    return packet->payload && evq_ts_counter_repeats(&ts->history.counter, packet->counter,
                                                     packet->payload, packet->size, reach);
}

/* A scrambled packet is of no use, so among clear ones it counts as lost. */
static void note_scrambled(evq_ts *ts) {
    evq_ts_history *history = &ts->history;
    ts->choice.scrambled = true;
    history->scrambled += history->scrambled < 2 * SCRAMBLED_RUN;
    if (history->scrambled >= SCRAMBLED_RUN && ts->choice.heard && !ts->explained) {
        evq_pes_interrupt(&ts->pes, true);
        explain(ts, true);
    }
}

/* Warns once for each time that other video appears. */
static void note_other_video(evq_ts *ts) {
    const bool passing_over = evq_ts_choice_passes_over(&ts->choice);
    if (passing_over && !ts->passing_over) {
        ts->sink->warn(ts->sink->opaque, EDGEVQ_WARNING_OTHER_PROGRAMS);
    }
    ts->passing_over = passing_over;
    ts->tables_read = false;
}

static void read_video(evq_ts *ts, const ts_packet *packet) {
    evq_ts_history *history = &ts->history;
    if (is_repeat(ts, packet)) {
        history->tables_restarted = false;
        return;
    }
    if (packet->discontinuity) {
        history->counter.counting = false;
        ts->restart_pending = ts->delivered;
    }
    if (!packet->payload) {
        evq_ts_counter_pass(&history->counter);
        ts->unreported++;
        return;
    }
    if (packet->scrambled) {
        note_scrambled(ts);
        return;
    }
    history->scrambled -= history->scrambled > 0;
    ts->explained &= history->scrambled > 0;
    check_continuity(ts, packet);
    if (packet->starts) {
        report_counts(ts, 0);
        ts->choice.heard = true;
        ts->choice.overheard = 0;
        if (ts->tables_read) {
            note_other_video(ts);
        }
        if (ts->restart_pending) {
            evq_pes_interrupt(&ts->pes, false);
            ts->sink->discontinuity(ts->sink->opaque);
            ts->restart_pending = false;
        }
        evq_framer_name(ts->pes.framer, evq_ts_framing_of(ts->followed_type));
    }
    ts->unreported++;
    ts->delivered = true;
    evq_pes_send(&ts->pes, packet->starts, packet->payload, packet->size);
}

/* Another PID, codec or program is other video, whose counter and clock are its own. */
static void follow_choice(evq_ts *ts) {
    const evq_ts_choice *choice = &ts->choice;
    const bool renumbered = choice->program != ts->followed_program && choice->program != 0 &&
                            ts->followed_program != 0;
    if (choice->video_pid != ts->followed_pid || choice->video_type != ts->followed_type) {
        evq_pes_interrupt(&ts->pes, false);
        evq_fill(&ts->history, 0, sizeof ts->history);
        ts->restart_pending = ts->delivered;
    } else if (renumbered) {
        ts->history.counter.counting = false;
        ts->restart_pending = ts->delivered;
    }
    ts->followed_pid = choice->video_pid;
    ts->followed_type = choice->video_type;
    ts->followed_program = choice->program;
}

/* Lets the choice of PID learn from a packet that is not of the video. */
static void read_other(evq_ts *ts, const ts_packet *packet) {
    evq_ts_choice *choice = &ts->choice;
    if (packet->discontinuity && packet->pid == choice->clock_pid) {
        ts->restart_pending = ts->delivered;
    }
    if (!packet->payload || packet->scrambled) {
        /* With no tables, scrambled packets are the only hint of why there is no video. */
        choice->scrambled |= packet->scrambled && choice->programs.count == 0 && !ts->delivered;
    } else if (evq_ts_carries_tables(&choice->programs, packet->pid)) {
        ts->history.tables_restarted |= packet->pid == 0 && packet->counter == 0;
        evq_ts_sections_read(&choice->programs.sections, packet->pid, packet->starts,
                             packet->payload, packet->size);
        evq_ts_choice_update(choice);
        ts->tables_read = true;
        if (!choice->heard && !ts->explained) {
            explain(ts, false);
        }
    } else if (packet->starts) {
        evq_ts_choice_overhear(choice, packet->pid, packet->payload, packet->size);
    }
    follow_choice(ts);
}

static void read_packet(void *opaque, const uint8_t *data) {
    evq_ts *ts = opaque;
    ts_packet packet;
    ts->framed = true;
    if (!parse_packet(data, &packet)) {
        return;
    }
    if (packet.pid != ts->followed_pid && packet.pid != NULL_PID) {
        read_other(ts, &packet);
    }
    const bool is_video = packet.pid == ts->followed_pid;
    if (is_video) {
        read_video(ts, &packet);
    }
    ts->video_share += (is_video ? 65536 / 32 : 0) - ts->video_share / 32;
}

void evq_ts_init(evq_ts *ts, evq_framer *framer, uint32_t program, uint32_t pid,
                 bool reports_counts) {
    evq_fill(ts, 0, sizeof *ts);
    ts->sink = framer->sink;
    ts->framing.output = read_packet;
    ts->framing.opaque = ts;
    ts->followed_pid = EVQ_TS_NO_PID;
    ts->reports_counts = reports_counts;
    evq_ts_choice_init(&ts->choice, program, pid, ts->sink->codecs);
    evq_pes_init(&ts->pes, framer);
}

void evq_ts_send(evq_ts *ts, const uint8_t *data, size_t size) {
    if (ts->ended) {
        evq_ts_init(ts, ts->pes.framer, ts->choice.wanted, ts->choice.wanted_pid,
                    ts->reports_counts);
    }
    ts->fed |= size > 0;
    evq_ts_framing_send(&ts->framing, data, size);
}

void evq_ts_gap(evq_ts *ts, uint32_t packets) {
    evq_ts_framing_drain(&ts->framing);
    ts->outer_loss = (uint32_t)evq_min_size((size_t)ts->outer_loss + packets, UINT16_MAX);
}

void evq_ts_flush(evq_ts *ts) {
    if (ts->ended) {
        return;
    }
    evq_ts_framing_drain(&ts->framing);
    evq_pes_interrupt(&ts->pes, false);
    report_counts(ts, 0);
    if (ts->fed && !ts->framed) {
        ts->sink->fail(ts->sink->opaque, EDGEVQ_ERROR_CORRUPT,
                       "this is not an MPEG transport stream: no run of packets was found");
    } else if (ts->fed && !ts->delivered) {
        explain(ts, true);
    } else {
        note_other_video(ts);
    }
    ts->ended = true;
}
