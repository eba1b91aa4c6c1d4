#include "context/reading.h"

#include "context/work.h"
#include "framing/framing.h"

#define ROUGH_EDGES                                                                                \
    (EDGEVQ_WARNING_TRUNCATED | EDGEVQ_WARNING_JOINED | EDGEVQ_WARNING_CORRUPT |                   \
     EDGEVQ_WARNING_NO_BLOCKS)
#define SETTLING_ANCHORS 2 /* the key frame, and the one after its leading pictures */
#define LEAST_SKIP (2.0f * EDGEVQ_TICKS_PER_SECOND)

static const char out_of_memory[] =
    "not enough memory for this stream (edgevq_memory_needed tells how much it takes)";

static const char hidden_headers[] =
    "the video's slice headers are encrypted too, so nothing of it can be read without the key";

/* Ends the call in progress with this error. `message` must outlive the call. */
static void fail(void *opaque, edgevq_status status, const char *message) {
    edgevq_context *context = opaque;
    if (context->status == EDGEVQ_OK) {
        context->status = context->failure = status;
        context->message = message;
    }
}

/* ---- From the codec to the scoring ---- */

static void take_warnings(edgevq_context *context) {
    uint32_t warnings = context->readability.cause ? 0 : context->host.warnings;
    warnings |= context->pending.missed ? EDGEVQ_WARNING_NO_BLOCKS : 0;
    warnings &= context->player.settling ? ~(uint32_t)ROUGH_EDGES : UINT32_MAX;
    evq_scoring_warn(&context->scoring, warnings);
    context->host.warnings = 0;
    context->pending.missed = false;
}

static void on_whole_picture(void *opaque, const evq_picture *picture) {
    edgevq_context *context = opaque;
    evq_scoring_expect(&context->scoring, picture);
    take_warnings(context);
    const bool anchor = !picture->lost && !picture->joining && picture->type != EVQ_TYPE_B;
    context->player.settling -= anchor && context->player.settling > 0;
    evq_damage_maps *maps = &context->scoring.stages.damage.maps;
    maps->work_left = context->host.work_left;
    evq_scoring_add(&context->scoring, picture);
    context->host.work_left = maps->work_left;
}

static evq_counting counting_of(const edgevq_context *context) {
    if (!evq_counts_packets(context)) {
        return EVQ_COUNTING_NONE;
    }
    return context->packets.exact ? EVQ_COUNTING_EXACT : EVQ_COUNTING_WRAPPED;
}

/* Packets count with the frames that are shown. */
static void claim_packets(edgevq_context *context, evq_picture *picture) {
    picture->packets_received = context->packets.received;
    picture->packets_lost = context->packets.lost;
    picture->packets_repaired = context->packets.repaired;
    picture->most_frames_lost = context->packets.most_frames_lost;
    picture->counting = (uint8_t)counting_of(context);
    /* One packet can hold several frames, and it vouches for them all. */
    context->packets = (evq_packets){.exact = context->packets.exact};
    context->codec_delivered = true;
}

static void pass_on(edgevq_context *context, evq_picture *picture) {
    picture->codec = context->traits;
    if (!evq_readability_picture(&context->readability, picture, &context->host)) {
        context->host.warnings = 0;
        return;
    }
    context->scoring.in_doubt = evq_readability_in_doubt(&context->readability);
    if (context->settings.probe == EDGEVQ_PROBE_DECODER) {
        evq_pending_add(&context->pending, picture);
    } else {
        on_whole_picture(context, picture);
    }
}

static void on_decoded(void *opaque, evq_picture *picture) {
    edgevq_context *context = opaque;
    evq_charge_picture(&context->host, picture);
    if (!picture->hidden) {
        claim_packets(context, picture);
    }
    pass_on(context, picture);
    if (context->settings.probe == EDGEVQ_PROBE_SAMPLED) {
        context->host.sampler.damaged = evq_damage_alive(&context->scoring.stages.damage);
        evq_sampler_settle(&context->host.sampler, context->settings.budget, picture);
    }
}

static void on_shown(void *opaque, const evq_showing *showing) {
    edgevq_context *context = opaque;
    evq_picture picture;
    if (context->scoring.stages.ready &&
        evq_kept_replay(&context->scoring.kept, showing, &picture)) {
        picture.marks = context->host.marks;
        picture.marks.encrypted = context->host.encrypted.active;
        claim_packets(context, &picture);
        pass_on(context, &picture);
    } else {
        context->host.warnings |= EDGEVQ_WARNING_CORRUPT;
    }
}

static void on_missing(void *opaque, evq_picture *picture) {
    picture->lost = true;
    pass_on(opaque, picture);
}

/* Frames that are still held belong to the old maps, so they go first. */
static void drop_stream_memory(edgevq_context *context) {
    evq_pending_drain(&context->pending);
    evq_timeline_flush(&context->scoring.timeline);
    evq_release_stream(context);
}

static void *on_allocate(void *opaque, const evq_geometry *geometry, size_t bytes) {
    edgevq_context *context = opaque;
    drop_stream_memory(context);
    evq_charge_memory(&context->host, geometry);
    void *memory = evq_allocate_stream(context, geometry, bytes);
    if (!memory) {
        fail(context, EDGEVQ_ERROR_MEMORY, out_of_memory);
    }
    return memory;
}

static void *on_enlarge(void *opaque, const evq_geometry *geometry, size_t bytes) {
    edgevq_context *context = opaque;
    void *memory = evq_enlarge_stream(context, geometry, bytes);
    if (!memory) {
        return on_allocate(context, geometry, bytes);
    }
    evq_charge_memory(&context->host, geometry);
    return memory;
}

/* ---- Choosing the codec ---- */

/* While no stream memory is held. */
static void choose_probe(edgevq_context *context) {
    edgevq_probe probe = evq_probe_for(&context->stand_in, context->codec);
    if (probe != context->settings.probe) {
        evq_scoring_warn(&context->scoring, context->scoring.lasting_warnings);
        context->settings.probe = probe;
        context->scoring.lasting_warnings =
            probe == context->stand_in.asked ? 0 : EDGEVQ_WARNING_OWN_PARSER;
        evq_scoring_follow_probe(&context->scoring);
    }
}

void evq_reading_refuse_side_data(edgevq_context *context) {
    context->stand_in.side_data_refused = true;
    if (context->settings.probe != EDGEVQ_PROBE_DECODER) {
        return;
    }
    const evq_codec *codec = context->codec;
    codec->restart(context->codec_state);
    codec->release(context->codec_state);
    drop_stream_memory(context);
    choose_probe(context);
    codec->configure(context->codec_state, &context->host);
}

static void start_codec(edgevq_context *context, const evq_codec *codec) {
    context->codec = codec;
    context->traits = codec->traits;
    context->traits.name = evq_framing_find(codec->traits.id)->name;
    context->host.width = 0;
    evq_unit_shrink(&context->buffer, &context->settings.allocator);
    choose_probe(context);
    context->codec_delivered = false;
    context->readability = (evq_readability){.inexact_slices = context->host.inexact_slices};
    evq_scoring_set_codec(&context->scoring, codec->traits.id);
    evq_fill(context->codec_state, 0, codec->state_bytes);
    codec->configure(context->codec_state, &context->host);
}

static void change_codec(edgevq_context *context, const evq_codec *codec) {
    if (codec == context->codec || !evq_codec_allowed(&context->settings, codec)) {
        return;
    }
    context->codec->restart(context->codec_state);
    drop_stream_memory(context);
    uint32_t *warnings = &context->host.warnings;
    if (context->codec_delivered) {
        /* What the old codec could not read since its last frame was the new one's. */
        *warnings = EDGEVQ_WARNING_CODEC_CHANGED;
    } else if (*warnings & (EDGEVQ_WARNING_JOINED | EDGEVQ_WARNING_CORRUPT) ||
               (context->slices_passed >> codec->traits.id & 1) ||
               (context->had_packet && !codec->recognise)) {
        *warnings = EDGEVQ_WARNING_JOINED;
    }
    start_codec(context, codec);
}

/* Among the codecs that share a framing, the units themselves tell. */
static void follow_codec(edgevq_context *context, const evq_unit *unit) {
    const evq_codec *codec = NULL;
    for (size_t index = 0; (codec = evq_codec_at(index)) != NULL; index++) {
        if (codec == context->codec || !codec->recognise) {
            continue;
        }
        if (!unit->cut && codec->recognise(unit->data, unit->kept)) {
            change_codec(context, codec);
            return;
        }
        if (codec->classify(unit->data[0]) == EVQ_UNIT_SLICE) {
            context->slices_passed |= 1U << codec->traits.id;
        }
    }
}

/* What follows a break is judged on its own. */
static void forget_encryption(edgevq_context *context) {
    evq_readability *readability = &context->readability;
    readability->header_doubt = readability->data_doubt = 0;
    readability->cause = NULL;
    context->scoring.in_doubt = false;
    context->host.encrypted = (evq_encrypted_run){0};
}

/* ---- A player's jumps ---- */

static void leave_pictures(edgevq_context *context) {
    context->player.settling = UINT8_MAX;
    context->codec->restart(context->codec_state);
    evq_pending_forget(&context->pending);
    take_warnings(context);
    forget_encryption(context);
    context->player.settling = SETTLING_ANCHORS;
    context->after_loss = false;
}

void evq_reading_leave(edgevq_context *context) {
    context->player.settling = UINT8_MAX;
    evq_transport_flush(context->transport);
    leave_pictures(context);
}

/* What a live stream sent during a pause was never wanted, so the gap is a seek. */
static void skip_pause(edgevq_context *context) {
    leave_pictures(context);
    evq_scoring_flush(&context->scoring);
}

static void follow_player(edgevq_context *context, int64_t time) {
    evq_player *player = &context->player;
    if (time == EDGEVQ_NO_TIME || time == player->last_time) {
        return;
    }
    if (player->may_skip &&
        __builtin_fabsf(evq_ticks_between(player->last_time, time)) > LEAST_SKIP) {
        skip_pause(context);
    }
    player->may_skip = player->playback == EDGEVQ_PLAYBACK_PAUSED;
    player->last_time = time;
}

/* In trick play only the parameter sets are read, for the viewing that follows. */
static bool is_skimmed(const edgevq_context *context, const evq_unit *unit) {
    return context->player.playback == EDGEVQ_PLAYBACK_TRICK &&
           (unit->resumed || context->codec->classify(unit->data[0]) == EVQ_UNIT_SLICE);
}

/* ---- Video that cannot be read ---- */

/* Nothing is scored from here up to a picture that can be read. With `garbage`, the frames of the
 * open window were misread already. */
static void give_up(edgevq_context *context, const char *cause, bool garbage) {
    evq_readability *readability = &context->readability;
    readability->passed_over = readability->cause ? readability->cause : cause;
    if (readability->cause) {
        return;
    }
    context->scoring.in_doubt = garbage;
    readability->cause = garbage ? cause : NULL;
    context->codec->restart(context->codec_state);
    evq_pending_drain(&context->pending);
    if (garbage) {
        evq_scoring_take_back(&context->scoring);
    } else {
        evq_scoring_skip_encrypted(&context->scoring);
    }
    readability->cause = cause;
}

static void judge(edgevq_context *context, bool ended) {
    const char *verdict = evq_readability_verdict(&context->readability, ended);
    if (verdict) {
        give_up(context, verdict, true);
    }
}

/* Has the codec read the start of a slice, and notes whether it found a header there. */
static size_t read_slice(edgevq_context *context, const evq_unit *unit) {
    evq_codec_host *host = &context->host;
    host->passed_over = 0;
    const size_t left = context->codec->read(context->codec_state, unit);
    const bool corrupt = host->passed_over == EDGEVQ_WARNING_CORRUPT;
    if (corrupt && unit->encrypted && !unit->cut) {
        host->warnings &= ~(uint32_t)EDGEVQ_WARNING_CORRUPT;
        give_up(context, hidden_headers, false);
    } else if (corrupt ? !unit->cut && (context->codec_delivered || host->open)
                       : !host->passed_over) {
        evq_readability_header(&context->readability, !corrupt);
    }
    return left;
}

edgevq_status evq_reading_status(edgevq_context *context) {
    evq_readability *readability = &context->readability;
    if (readability->passed_over) {
        fail(context, EDGEVQ_ERROR_ENCRYPTED, readability->passed_over);
    }
    readability->passed_over = NULL;
    return context->status;
}

/* ---- From the framing to the codec ---- */

static void on_marks(void *opaque, const evq_marks *marks) {
    edgevq_context *context = opaque;
    context->host.marks = *marks;
}

static void on_unit_begin(void *opaque, int64_t time, uint32_t label) {
    edgevq_context *context = opaque;
    follow_player(context, time);
    evq_unit_begin(&context->buffer, time, label, context->after_loss);
    context->after_loss = false;
}

static size_t read_unit(edgevq_context *context, const evq_unit *unit) {
    if (!unit->resumed) {
        if (!unit->kept || context->status != EDGEVQ_OK) {
            return 0;
        }
        if (context->codec->recognise) {
            follow_codec(context, unit);
        }
    }
    if (is_skimmed(context, unit)) {
        return 0;
    }
    evq_earn_work(&context->host, unit->size);
    if (!unit->resumed && context->codec->classify(unit->data[0]) == EVQ_UNIT_SLICE) {
        return read_slice(context, unit);
    }
    return unit->encrypted && !unit->resumed ? 0 : context->codec->read(context->codec_state, unit);
}

/* Whether the full buffer holds a piece of a slice that may be parsed. */
static bool holds_piece(const edgevq_context *context) {
    const evq_unit *unit = &context->buffer.unit;
    if (unit->resumed) {
        return unit->kept > 0;
    }
    return evq_probe_parses(context->settings.probe) && unit->kept == unit->size &&
           context->status == EDGEVQ_OK &&
           context->codec->classify(unit->data[0]) == EVQ_UNIT_SLICE;
}

static size_t gather_pieces(edgevq_context *context, const uint8_t *data, size_t size) {
    evq_unit_buffer *buffer = &context->buffer;
    size_t taken = evq_unit_fill(buffer, data, size);
    while (taken < size && holds_piece(context)) {
        buffer->unit.more = true;
        evq_unit_resume(buffer, read_unit(context, &buffer->unit));
        taken += evq_unit_fill(buffer, data + taken, size - taken);
    }
    return taken;
}

static size_t gather_whole(edgevq_context *context, const uint8_t *data, size_t size) {
    evq_unit_buffer *buffer = &context->buffer;
    const uint8_t *first = buffer->unit.kept ? buffer->unit.data : data;
    /* edgevq_memory_needed leaves headers no room to grow, so the stream's own block goes first. */
    bool wanted = evq_probe_parses(context->settings.probe) ||
                  (context->codec->gathering == EVQ_WHOLE_ALWAYS && context->stream_memory);
    if (wanted && first && context->codec->classify(*first) == EVQ_UNIT_SLICE) {
        evq_unit_grow(buffer, &context->settings.allocator, size);
    }
    return evq_unit_fill(buffer, data, size);
}

static void on_unit_bytes(void *opaque, const uint8_t *data, size_t size) {
    edgevq_context *context = opaque;
    evq_unit_buffer *buffer = &context->buffer;
    bool in_pieces = context->codec->gathering == EVQ_IN_PIECES;
    if (size > EVQ_MAX_UNIT_BYTES - buffer->total) {
        buffer->total = EVQ_MAX_UNIT_BYTES;
        fail(context, EDGEVQ_ERROR_LIMIT,
             in_pieces ? "a NAL unit is larger than the limit of 64 MiB"
                       : "a frame is larger than the limit of 64 MiB");
        return;
    }
    buffer->total += size;
    buffer->unit.encrypted |= !data;
    size_t taken = 0;
    if (!in_pieces && (data || buffer->unit.kept)) {
        taken = gather_whole(context, data, size);
    } else if (!buffer->unit.encrypted) {
        taken = gather_pieces(context, data, size);
    }
    buffer->unit.size += size - taken;
}

static void on_unit_end(void *opaque, bool cut) {
    edgevq_context *context = opaque;
    evq_unit *unit = &context->buffer.unit;
    unit->cut = cut;
    if (unit->encrypted && !unit->resumed && !unit->kept) {
        give_up(context, hidden_headers, false);
        return;
    }
    if (unit->encrypted && context->codec->gathering == EVQ_IN_PIECES) {
        evq_unit_stop(&context->buffer);
    }
    read_unit(context, unit);
    judge(context, false);
}

static void on_packets(void *opaque, const evq_packets *packets) {
    edgevq_context *context = opaque;
    const bool lost = packets->lost > 0 || packets->most_frames_lost > 0;
    if (context->player.playback == EDGEVQ_PLAYBACK_TRICK) {
        return;
    }
    if (lost && context->player.may_skip) {
        skip_pause(context);
        context->packets.received += packets->received;
        return;
    }
    context->after_loss |= lost;
    if (lost) {
        evq_readability_excuse(&context->readability);
    }
    evq_packets_add(&context->packets, packets);
}

static void on_codec(void *opaque, edgevq_codec codec) {
    change_codec(opaque, evq_codec_find(codec));
}

static void on_warning(void *opaque, uint32_t warnings) {
    edgevq_context *context = opaque;
    evq_scoring_warn(&context->scoring, warnings);
}

static void on_discontinuity(void *opaque) {
    edgevq_context *context = opaque;
    context->codec->restart(context->codec_state);
}

void evq_reading_init(edgevq_context *context) {
    context->sink = (evq_sink){.opaque = context,
                               .codecs = evq_codecs_allowed(&context->settings),
                               .mark = on_marks,
                               .begin = on_unit_begin,
                               .append = on_unit_bytes,
                               .end = on_unit_end,
                               .packets = on_packets,
                               .discontinuity = on_discontinuity,
                               .codec = on_codec,
                               .warn = on_warning,
                               .fail = fail};
    context->host = (evq_codec_host){.settings = &context->settings,
                                     .opaque = context,
                                     .allocate = on_allocate,
                                     .enlarge = on_enlarge,
                                     .decoded = on_decoded,
                                     .shown = on_shown,
                                     .missing = on_missing,
                                     .fail = fail,
                                     .observer_opaque = &context->scoring,
                                     .work_left = EVQ_FIRST_CREDIT};
    context->pending = (evq_pending){.deliver = on_whole_picture, .opaque = context};
    context->stand_in.asked = context->settings.probe;
    const evq_codec *named = evq_codec_find((edgevq_codec)context->settings.codec);
    start_codec(context, named ? named : evq_codec_at(0));
}

void evq_reading_end(edgevq_context *context) {
    evq_transport_flush(context->transport);
    context->codec->restart(context->codec_state);
    evq_pending_drain(&context->pending);
    judge(context, true);
    take_warnings(context);
    forget_encryption(context);
}
