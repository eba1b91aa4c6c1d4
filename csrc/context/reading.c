#include "context/reading.h"

#include "context/work.h"

static const char out_of_memory[] =
    "not enough memory for this stream (edgevq_memory_needed tells how much it takes)";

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
    evq_scoring_warn(&context->scoring, context->host.warnings);
    evq_scoring_warn(&context->scoring, context->pending.missed ? EDGEVQ_WARNING_NO_BLOCKS : 0);
    context->host.warnings = 0;
    context->pending.missed = false;
}

static void on_whole_picture(void *opaque, const evq_picture *picture) {
    edgevq_context *context = opaque;
    take_warnings(context);
    evq_damage_maps *maps = &context->scoring.stages.damage.maps;
    maps->work_left = context->host.work_left;
    evq_scoring_add(&context->scoring, picture);
    context->host.work_left = maps->work_left;
}

static evq_counting counting_of(const edgevq_context *context) {
    const edgevq_format format = context->settings.format;
    if (format != EDGEVQ_FORMAT_TS && format != EDGEVQ_FORMAT_RTP) {
        return EVQ_COUNTING_NONE;
    }
    return context->packets.exact ? EVQ_COUNTING_EXACT : EVQ_COUNTING_WRAPPED;
}

static void on_picture(void *opaque, evq_picture *picture) {
    edgevq_context *context = opaque;
    evq_charge_picture(&context->host, picture);
    if (!picture->lost) {
        picture->packets_received = context->packets.received;
        picture->packets_lost = context->packets.lost;
        picture->packets_repaired = context->packets.repaired;
        picture->most_frames_lost = context->packets.most_frames_lost;
        picture->counting = (uint8_t)counting_of(context);
        /* One packet can hold several frames, and it vouches for them all. */
        context->packets = (evq_packets){.exact = context->packets.exact};
        context->codec_delivered = true;
    }
    if (context->settings.probe == EDGEVQ_PROBE_DECODER) {
        evq_pending_add(&context->pending, picture);
    } else {
        on_whole_picture(context, picture);
    }
    if (context->settings.probe == EDGEVQ_PROBE_SAMPLED && !picture->lost) {
        context->host.sampler.damaged = evq_damage_alive(&context->scoring.stages.damage);
        evq_sampler_settle(&context->host.sampler, context->settings.budget, picture);
    }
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
    choose_probe(context);
    context->codec_delivered = false;
    evq_scoring_set_codec(&context->scoring, codec->id);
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
               (context->slices_passed >> codec->id & 1)) {
        *warnings = EDGEVQ_WARNING_JOINED;
    }
    start_codec(context, codec);
}

static void follow_codec(edgevq_context *context, const evq_nal *nal) {
    const evq_codec *codec = NULL;
    for (size_t index = 0; (codec = evq_codec_at(index)) != NULL; index++) {
        if (codec != context->codec && !nal->cut && codec->recognise(nal->data, nal->kept)) {
            change_codec(context, codec);
            return;
        }
        if (codec != context->codec && codec->classify(nal->data[0]) == EVQ_NAL_SLICE) {
            context->slices_passed |= 1U << codec->id;
        }
    }
}

/* ---- From the transport to the codec ---- */

static void on_nal_begin(void *opaque, int64_t time) {
    edgevq_context *context = opaque;
    evq_nal_begin(&context->nal, time);
}

static size_t read_nal(edgevq_context *context, const evq_nal *nal) {
    if (!nal->resumed) {
        if (!nal->kept || context->status != EDGEVQ_OK) {
            return 0;
        }
        follow_codec(context, nal);
    }
    evq_earn_work(&context->host, nal->size);
    return context->codec->read(context->codec_state, nal);
}

/* Whether the full buffer holds a piece of a slice that may be parsed. */
static bool holds_piece(const edgevq_context *context) {
    const evq_nal *nal = &context->nal.nal;
    if (nal->resumed) {
        return nal->kept > 0;
    }
    edgevq_probe probe = context->settings.probe;
    return (probe == EDGEVQ_PROBE_PARSER || probe == EDGEVQ_PROBE_SAMPLED) &&
           nal->kept == nal->size && context->status == EDGEVQ_OK &&
           context->codec->classify(nal->data[0]) == EVQ_NAL_SLICE;
}

static void on_nal_bytes(void *opaque, const uint8_t *data, size_t size) {
    edgevq_context *context = opaque;
    evq_nal_buffer *buffer = &context->nal;
    if (size > EVQ_MAX_NAL_BYTES - buffer->total) {
        buffer->total = EVQ_MAX_NAL_BYTES;
        fail(context, EDGEVQ_ERROR_LIMIT, "a NAL unit is larger than the limit of 64 MiB");
        return;
    }
    buffer->total += size;
    size_t taken = evq_nal_fill(buffer, data, size);
    while (taken < size && holds_piece(context)) {
        buffer->nal.more = true;
        evq_nal_resume(buffer, read_nal(context, &buffer->nal));
        taken += evq_nal_fill(buffer, data + taken, size - taken);
    }
    buffer->nal.size += size - taken;
}

static void on_nal_end(void *opaque, bool cut) {
    edgevq_context *context = opaque;
    context->nal.nal.cut = cut;
    read_nal(context, &context->nal.nal);
}

static void on_packets(void *opaque, const evq_packets *packets) {
    edgevq_context *context = opaque;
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
                               .begin = on_nal_begin,
                               .append = on_nal_bytes,
                               .end = on_nal_end,
                               .packets = on_packets,
                               .discontinuity = on_discontinuity,
                               .codec = on_codec,
                               .warn = on_warning,
                               .fail = fail};
    context->host = (evq_codec_host){.settings = &context->settings,
                                     .opaque = context,
                                     .allocate = on_allocate,
                                     .deliver = on_picture,
                                     .fail = fail,
                                     .observer_opaque = &context->scoring,
                                     .work_left = EVQ_FIRST_CREDIT};
    context->pending = (evq_pending){.deliver = on_whole_picture, .opaque = context};
    context->stand_in.asked = context->settings.probe;
    evq_nal_begin(&context->nal, EDGEVQ_NO_TIME);
    const evq_codec *named = evq_codec_find((edgevq_codec)context->settings.codec);
    start_codec(context, named ? named : evq_codec_at(0));
}

void evq_reading_end(edgevq_context *context) {
    evq_transport_flush(context->transport);
    context->codec->restart(context->codec_state);
    evq_pending_drain(&context->pending);
    take_warnings(context);
}
