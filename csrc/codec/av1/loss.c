/* Finds the references that never came.
 *
 * Frame ids, and the order hints that a resilient frame states, name them outright. Otherwise the
 * transport or a hole in the order of showing tells that a frame was lost, but not which names it
 * would have taken. Encoders take names in a cycle, so the frames before tell that. */
#include "codec/av1/parser.h"

#define UNKNOWN_NAMES UINT32_MAX
#define STEADY_FRAMES 3
#define LONGEST_HOLE 30 /* that is looked into */

/* Tells the host that a frame which took these names never came. */
static void report_missing(av1_parser *parser, uint32_t names, int32_t order) {
    av1_named *named = parser->stream.named;
    const av1_named *stale = &named[__builtin_ctz(names)];
    evq_picture lost = evq_av1_blank_picture(parser, &stale->header.size, order);
    lost.hidden = lost.reference = true;
    lost.mbs_lost = lost.mb_width * lost.mb_height;
    lost.first_ref[0] = stale->slot;
    for (int name = 0; name < EVQ_REFERENCE_NAMES; name++) {
        if (names >> name & 1) {
            named[name].slot = lost.slot;
            named[name].stale = true;
        }
    }
    parser->stream.losses.since_key = true;
    parser->host->missing(parser->host->opaque, &lost);
}

/* What marks a frame's place in the cycle. The names that it takes are the low byte. */
static uint32_t mark_of(const av1_frame_header *header, const av1_obu *obu) {
    uint32_t place = obu->temporal_layer << 2 | obu->spatial_layer;
    return 1U << 24 | place << 16 | header->shown << 12 | header->names[AV1_LAST] << 8 |
           header->refreshed;
}

/* The names that were taken between the same two frames the last time round, if there was one. */
static uint32_t names_between(const uint32_t history[AV1_HISTORY], uint32_t mark,
                              bool surely_lost) {
    int32_t period = 1;
    while (period < AV1_HISTORY && history[period] != history[0]) {
        period++;
    }
    if (period == 1 || period == AV1_HISTORY) {
        return UNKNOWN_NAMES;
    }
    uint32_t names = 0;
    for (int32_t at = period - 1; at >= 0; names |= history[at--] & UINT8_MAX) {
        if (history[at] == mark) {
            return at == period - 1 && surely_lost ? UNKNOWN_NAMES : names;
        }
    }
    return UNKNOWN_NAMES;
}

/* A bit for each of the frames before this hint that are missing from the order of showing, and for
 * each after the last one displayed of which a name holds an early copy. Bit 0 is that last one. */
typedef struct gap {
    uint32_t missing, held;
} gap;

static gap gap_before(const av1_parser *parser, uint8_t hint) {
    int32_t frames = evq_av1_frames_until(parser, hint);
    uint32_t held = 1;
    for (int name = 0; name < EVQ_REFERENCE_NAMES; name++) {
        int32_t ahead = evq_av1_frames_until(parser, parser->stream.named[name].header.order_hint);
        held |= ahead > 0 && ahead <= LONGEST_HOLE ? 1U << ahead : 0;
    }
    return (gap){frames < 0 || frames > LONGEST_HOLE ? ~held : ((1U << frames) - 1) & ~held, held};
}

/* An encoder that codes in the order of showing may skip frames, and so leave holes. One that looks
 * ahead does not. Its lost frames are harmless if they take no name, and came without early ones:
 * then the frame after each is there already. */
static void weigh_order(av1_parser *parser, uint8_t hint) {
    av1_losses *losses = &parser->stream.losses;
    gap found = gap_before(parser, hint);
    bool trusted = losses->bytes_lost || losses->steady >= STEADY_FRAMES;
    bool harmless = losses->leaves_unkept > 0 && !(found.missing << 1 & ~found.held);
    losses->hole = found.missing && trusted;
    losses->since_key |= losses->hole;
    losses->reference_lost |= losses->hole && losses->hides_frames && !harmless;
    losses->bytes_lost &= losses->hole && !losses->hides_frames;
    losses->steady = found.missing ? 0 : (uint8_t)evq_min(losses->steady + 1, STEADY_FRAMES);
}

static uint32_t guess_lost_names(av1_parser *parser, uint32_t mark) {
    const av1_frame_header *header = &parser->header;
    av1_losses *losses = &parser->stream.losses;
    losses->since_key |= losses->bytes_lost;
    if (header->shown && evq_av1_hints_count(parser)) {
        weigh_order(parser, header->kept.order_hint);
    }
    if (!losses->bytes_lost && !losses->reference_lost) {
        return 0;
    }
    uint32_t names =
        losses->hides_frames ? UNKNOWN_NAMES : names_between(losses->history, mark, losses->hole);
    uint32_t likely = 1U << header->names[AV1_LAST] |
                      1U << header->names[header->primary ? header->primary : AV1_LAST];
    return names != UNKNOWN_NAMES ? names : header->intra ? 0 : likely;
}

static void note_habits(av1_losses *losses, const av1_frame_header *header, uint32_t mark) {
    evq_move(losses->history + 1, losses->history, sizeof losses->history - sizeof mark);
    losses->history[0] = mark;
    losses->hides_frames |= !header->shown;
    if (header->shown && !header->intra) {
        losses->leaves_unkept =
            (int8_t)evq_clip(losses->leaves_unkept + (header->refreshed ? -1 : 2), -2, 8);
    }
}

void evq_av1_find_missing(av1_parser *parser, const av1_obu *obu) {
    const av1_frame_header *header = &parser->header;
    av1_stream *stream = &parser->stream;
    av1_losses *losses = &stream->losses;
    uint32_t mark = mark_of(header, obu), names = 0;
    losses->hole = false;
    if (header->kept.type == AV1_KEY_FRAME && header->shown) {
        losses->since_key = false;
    } else if (stream->has_key) {
        bool stated =
            parser->sequence.id_bits || (header->error_resilient && parser->sequence.order_bits);
        names = guess_lost_names(parser, mark);
        /* What a relay leaves out may be named, but is not used. */
        bool relayed = parser->sequence.layers[0] && !losses->since_key;
        names = !stated ? names : relayed ? 0 : header->wrong_names & av1_names_used(header);
    }
    for (int name = 0; name < EVQ_REFERENCE_NAMES; name++) {
        stream->named[name].header.order_hint = header->name_hints[name];
        names &= ~((uint32_t)stream->named[name].stale << name);
    }
    if (names) {
        report_missing(parser, names, stream->display.order + 1);
    }
    note_habits(losses, header, mark);
    losses->bytes_lost = losses->reference_lost = false;
}

static float ticks_between(int64_t earlier, int64_t later) {
    return later > earlier ? (float)((uint64_t)later - (uint64_t)earlier) : 0;
}

/* The frames from the last one displayed to this time, at the last rate, or else 1. */
static uint32_t frames_by_time(const av1_display *display, int64_t time) {
    float step = ticks_between(display->time_before, display->time);
    float frames = step > 0 ? ticks_between(display->time, time) / step : 0;
    return frames >= 1.5F && frames <= LONGEST_HOLE ? (uint32_t)(2 * frames + 1) / 2 : 1;
}

/* After loss, the name may still hold a frame whose turn has passed. The one meant never came. */
void evq_av1_check_existing(av1_parser *parser, int64_t time) {
    av1_stream *stream = &parser->stream;
    av1_losses *losses = &stream->losses;
    av1_kept_header *held = &stream->named[parser->header.existing_name].header;
    int32_t ahead = evq_av1_frames_until(parser, held->order_hint);
    losses->since_key |= losses->bytes_lost;
    bool passed = ahead < 0 ? losses->since_key || losses->steady >= STEADY_FRAMES
                            : !ahead && losses->since_key;
    if (passed || held->id != parser->header.kept.id) {
        uint32_t frames = frames_by_time(&stream->display, time);
        held->order_hint =
            (uint8_t)((stream->display.hint + frames) & ((1U << parser->sequence.order_bits) - 1));
        held->type = AV1_INTER_FRAME;
        losses->reference_lost = true;
        report_missing(parser, 1U << parser->header.existing_name,
                       stream->display.order + (int32_t)frames);
    } else if (evq_av1_hints_count(parser) && stream->has_key) {
        weigh_order(parser, held->order_hint);
    }
}

/* A frame that cannot be parsed after a hole shows that the hole was loss. */
void evq_av1_blame_hole(av1_parser *parser) {
    av1_losses *losses = &parser->stream.losses;
    losses->since_key = true;
    if (losses->hole && !parser->doubted) {
        evq_picture lost =
            evq_av1_blank_picture(parser, &parser->header.kept.size, parser->picture.order);
        lost.hidden = true;
        parser->host->missing(parser->host->opaque, &lost);
    }
}
