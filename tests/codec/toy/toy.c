/* A toy codec with hidden frames and no start codes, and its framing. A unit is a byte for its
 * kind, three for the length of the rest, and then the fields below. Any more bytes are ballast,
 * of which the last must repeat the frame's number. */
#include "codec/codec.h"
#include "codec/reference_names.h"
#include "framing/framing.h"
#include "support/wire.h"

#define TOY_CODEC ((edgevq_codec)9)

enum {
    KEY = 0xF1,
    INTER,
    HIDDEN,
    SHOW
};

enum {
    PREFIX = 4,
    NUMBER = PREFIX, /* counts the frames that are decoded */
    QINDEX,
    REFERENCE, /* a name */
    REFRESH,   /* a bit for each name */
    SIDE,      /* in blocks */
    HEADER
};

/* ---- Framing ---- */

typedef struct toy_framer {
    uint32_t prefix_read, awaited;
} toy_framer;

static evq_match recognise(evq_form form, const uint8_t *data, size_t size) {
    bool fits = form == EVQ_FORM_RECORD ? size == 4 && evq_is_code(data, "toy1")
                                        : size >= HEADER && data[0] == KEY;
    return fits ? EVQ_MATCH_CODEC : EVQ_MATCH_NONE;
}

static int32_t weigh(const evq_payload *in) {
    bool fits = in->size >= HEADER && in->data[0] >= KEY && in->data[0] <= SHOW;
    return fits ? EVQ_RTP_CONVINCING : EVQ_RTP_IMPOSSIBLE;
}

static void end(evq_framer *framer, bool cut) {
    toy_framer *state = framer->state;
    if (state->prefix_read) {
        framer->sink->end(framer->sink->opaque, cut || state->awaited);
    }
    *state = (toy_framer){0};
}

static void send(evq_framer *framer, evq_form form, const uint8_t *data, size_t size) {
    toy_framer *state = framer->state;
    const evq_sink *sink = framer->sink;
    for (size_t at = 0, count = 0; form != EVQ_FORM_RECORD && at < size; at += count) {
        if (state->prefix_read == 0) {
            sink->begin(sink->opaque, framer->time, 0);
        }
        if (state->prefix_read < PREFIX) {
            count = 1;
            state->awaited = state->prefix_read++ ? state->awaited << 8 | data[at] : 0;
        } else {
            count = evq_min_size(state->awaited, size - at);
            state->awaited -= (uint32_t)count;
        }
        sink->append(sink->opaque, data + at, count);
        if (state->prefix_read == PREFIX && !state->awaited) {
            end(framer, false);
        }
    }
}

const evq_framing evq_toy_framing = {
    .codec = TOY_CODEC,
    .name = "toy",
    .title = "Toy",
    .refusals = EVQ_REFUSALS("Toy"),
    .stream_type = 6,
    .registration = "TOY1",
    .state_bytes = sizeof(toy_framer),
    .recognise = recognise,
    .weigh = weigh,
    .send = send,
    .end = end,
};

/* ---- Codec ---- */

typedef struct toy {
    evq_codec_host *host;
    evq_reference_names names;
    evq_mb *mbs;
    uint32_t side; /* for which there is memory */
    uint8_t next_number;
    int32_t shown;
    bool running;
} toy;

static evq_needs needs_of(const edgevq_settings *settings, uint32_t width, uint32_t height) {
    return (evq_needs){{width, height, EVQ_NAMED_SLOTS, settings->probe != EDGEVQ_PROBE_HEADERS},
                       sizeof(evq_mb) * width * height};
}

static bool measure(const edgevq_settings *settings, const edgevq_stream_size *stream,
                    evq_needs *needs) {
    *needs = needs_of(settings, (stream->width + 15) / 16, (stream->height + 15) / 16);
    return true;
}

static bool make_room(toy *codec, uint32_t side, bool key) {
    evq_codec_host *host = codec->host;
    if (side > codec->side) {
        const evq_needs needs = needs_of(host->settings, side, side);
        codec->mbs = (key ? host->allocate : host->enlarge)(host->opaque, &needs.geometry,
                                                            needs.stream_bytes);
        codec->side = codec->mbs ? side : 0;
    }
    return codec->mbs;
}

static evq_picture describe(const toy *codec, const uint8_t *header) {
    uint32_t side = header[SIDE], named = evq_named_slots(&codec->names);
    return (evq_picture){.profile = "Only",
                         .width = 16 * side,
                         .height = 16 * side,
                         .mb_width = side,
                         .mb_height = side,
                         .bit_depth = 8,
                         .chroma_format = 1,
                         .order_implied = true,
                         .order_step = 1,
                         .order = codec->shown,
                         .time = EDGEVQ_NO_TIME,
                         .reference = header[REFRESH],
                         .step_scale = {{1, 1, 1, 1}, {1, 1, 1, 1}},
                         .slot = evq_free_slot(named),
                         .named_slots = named,
                         .first_ref = {codec->names.slots[header[REFERENCE]], EVQ_NO_SLOT}};
}

/* The frame that is missed is taken to be the one that this one refers to. */
static void stand_in(toy *codec, const uint8_t *header) {
    evq_picture lost = describe(codec, header);
    lost.hidden = lost.reference = true;
    evq_refresh_names(&codec->names, 1U << header[REFERENCE], lost.slot);
    codec->host->missing(codec->host->opaque, &lost);
}

static void decode(toy *codec, const evq_unit *unit) {
    evq_codec_host *host = codec->host;
    const uint8_t *header = unit->data;
    bool key = header[0] == KEY;
    if (!key && header[NUMBER] != codec->next_number) {
        stand_in(codec, header);
    }
    codec->next_number = header[NUMBER] + 1;
    evq_picture picture = describe(codec, header);
    const evq_slice_summary slice = {.mb_count = picture.mb_width * picture.mb_height,
                                     .bytes = (uint32_t)unit->size,
                                     .type = key ? EVQ_TYPE_I : EVQ_TYPE_P,
                                     .qp = (int8_t)(header[QINDEX] / 5)};
    picture.type = slice.type;
    picture.idr = key;
    picture.hidden = header[0] == HIDDEN;
    picture.restart = !codec->running;
    picture.qindex = header[QINDEX];
    picture.bytes = slice.bytes;
    picture.slices = &slice;
    picture.slice_count = 1;
    bool whole = unit->kept == unit->size;
    picture.undecodable = whole && unit->data[unit->size - 1] != header[NUMBER];
    evq_begin_picture(host, &picture, unit,
                      (evq_first_slice){.type = slice.type, .qp = slice.qp, .blocked = !whole});
    for (uint32_t i = 0; picture.depth == EVQ_DEPTH_SYNTAX && i < slice.mb_count; i++) {
        picture.mbs = codec->mbs;
        codec->mbs[i] = (evq_mb){.kind = key ? EVQ_MB_INTRA_8X8 : EVQ_MB_16X16,
                                 .qp = slice.qp,
                                 .ref = {key ? EVQ_NO_SLOT : picture.first_ref[0], EVQ_NO_SLOT},
                                 .level_sum = {key ? 40 : 0},
                                 .coeffs = {key ? 4 : 0},
                                 .level_energy = key ? 400 : 0,
                                 .bits = key ? 200 : 4};
    }
    if (!picture.hidden) {
        evq_note_size(host, picture.width, picture.height);
        codec->shown++;
    }
    evq_refresh_names(&codec->names, header[REFRESH], picture.slot);
    codec->running = true;
    host->open = NULL;
    host->decoded(host->opaque, &picture);
}

static size_t read(void *state, const evq_unit *unit) {
    toy *codec = state;
    evq_codec_host *host = codec->host;
    const uint8_t *header = unit->data;
    if (unit->kept < HEADER || (header[0] != KEY && !codec->running)) {
        evq_pass_over_slice(host, !codec->running);
    } else if (header[0] == SHOW) {
        host->shown(host->opaque, &(evq_showing){.slot = codec->names.slots[header[REFERENCE]],
                                                 .time = unit->time,
                                                 .order = codec->shown++,
                                                 .bytes = (uint32_t)unit->size});
    } else if (make_room(codec, header[SIDE], header[0] == KEY)) {
        decode(codec, unit);
    }
    return 0;
}

static evq_unit_kind classify(uint8_t header) {
    return header == SHOW ? EVQ_UNIT_OTHER : EVQ_UNIT_SLICE;
}

static void restart(void *state) {
    toy *codec = state;
    codec->running = false;
    evq_forget_names(&codec->names);
}

static void configure(void *state, evq_codec_host *host) {
    toy *codec = state;
    codec->host = host;
    restart(codec);
}

static void release(void *state) {
    toy *codec = state;
    codec->side = 0;
}

const evq_codec evq_toy_codec = {
    .traits = {.id = TOY_CODEC,
               .loss_handling = EVQ_LOSS_IGNORED,
               .hides_frames = true,
               .has_qindex = true},
    .gathering = EVQ_WHOLE_TO_PARSE,
    .state_bytes = sizeof(toy),
    .classify = classify,
    .measure = measure,
    .configure = configure,
    .read = read,
    .restart = restart,
    .release = release,
};
