#include "transport/webm.h"

#include "support/wire.h"
#include "transport/webm_tracks.h"

#define UNKNOWN_SIZE UINT64_MAX
#define USUAL_SCALE 1000000 /* nanoseconds */

enum {
    EBML_HEADER = 0x1A45DFA3,
    SEGMENT = 0x18538067,
    INFO = 0x1549A966,
    TIMESTAMP_SCALE = 0x2AD7B1,
    TRACKS = 0x1654AE6B,
    TRACK_ENTRY = 0xAE,
    CLUSTER = 0x1F43B675,
    TIMESTAMP = 0xE7,
    BLOCK_GROUP = 0xA0,
    BLOCK = 0xA1,
    SIMPLE_BLOCK = 0xA3,

    LACED = 6,          /* flags of a block */
    IS_ENCRYPTED = 1,   /* of the signal byte that follows them in an encrypted track */
    IS_PARTITIONED = 2, /* into clear and encrypted parts in turn */
    VECTOR_BYTES = 8
};

typedef enum step {
    SEARCHING, /* for a cluster or a header to go on from */
    IN_ELEMENT_HEADER,
    IN_VALUE,
    SKIPPING,
    IN_BLOCK_HEADER,
    IN_FRAME
} step;

struct evq_webm {
    evq_framer *framer;
    step step;
    uint32_t id;
    uint64_t left; /* of the element */
    bool bytes_lost, has_header;
    bool in_tracks; /* they have been listed, and no cluster has come since */
    uint64_t scale, cluster_time;
    uint32_t setup; /* a hash of the track, to tell a new header from one that is repeated */

    /* The frame that is being passed on. */
    evq_cursor partitions; /* where each part but the first begins; these are in `held` */
    uint64_t sent, part_end;
    bool clear;

    evq_webm_tracks tracks;
    size_t held_size;
    uint8_t held[EVQ_WEBM_VALUE_BYTES];
};

static void fail(const evq_webm *webm, edgevq_status status, const char *message) {
    webm->framer->sink->fail(webm->framer->sink->opaque, status, message);
}

static void warn(const evq_webm *webm, uint32_t warnings) {
    webm->framer->sink->warn(webm->framer->sink->opaque, warnings);
}

static void go_to(evq_webm *webm, step next) {
    webm->step = next;
    webm->held_size = 0;
}

/* A number whose first byte tells its length (RFC 8794, 4), which is left in `*bytes`. The bit that
 * marks the length is taken off. */
static uint64_t take_number(evq_cursor *cursor, size_t *bytes) {
    *bytes = cursor->left ? (size_t)__builtin_clz(*cursor->at | 1U) - 23 : 1;
    return evq_take(cursor, *bytes) & ((UINT64_C(1) << 7 * *bytes) - 1);
}

/* ---- Tracks ---- */

static void use_track(evq_webm *webm) {
    const evq_sink *sink = webm->framer->sink;
    const evq_webm_tracks *tracks = &webm->tracks;
    const evq_webm_track *track = &tracks->chosen;
    evq_webm_end_entry(&webm->tracks, sink);
    if (!track->framing) {
        fail(webm, tracks->refusal ? EDGEVQ_ERROR_UNSUPPORTED : EDGEVQ_ERROR_NO_VIDEO,
             tracks->refusal ? tracks->refusal : "the WebM has no video track, only audio or data");
        return;
    }
    uint32_t setup = (track->width * 65599 + track->height) * 31 + track->framing->codec;
    for (size_t i = 0; i < track->record_size; i++) {
        setup = setup * 31 + track->record[i];
    }
    if (webm->setup && setup != webm->setup) {
        sink->discontinuity(sink->opaque);
    }
    webm->setup = setup;
    warn(webm, tracks->has_rivals ? EDGEVQ_WARNING_OTHER_PROGRAMS : 0);
    evq_framer_name(webm->framer, track->framing);
    evq_framer_set_time(webm->framer, EDGEVQ_NO_TIME);
    evq_framer_send(webm->framer, EVQ_FORM_RECORD, track->record, track->record_size);
}

static void begin_cluster(evq_webm *webm) {
    if (webm->in_tracks) {
        use_track(webm);
    } else if (!webm->has_header) {
        fail(webm, EDGEVQ_ERROR_CORRUPT,
             "this is a WebM segment without its header; put the init segment in front of it");
    }
    webm->in_tracks = false;
    warn(webm, webm->bytes_lost ? EDGEVQ_WARNING_CORRUPT : 0);
    webm->bytes_lost = false;
}

/* ---- Blocks ---- */

static int64_t ticks_of(const evq_webm *webm, int16_t offset) {
    const double ticks = ((double)webm->cluster_time + offset) * (double)webm->scale * 9 / 100000;
    return ticks < 0x1p60 && ticks > -0x1p60 ? (int64_t)ticks : EDGEVQ_NO_TIME;
}

/* Called with each further byte, until the header is whole (10.1, and WebM Encryption, 4.6). */
static void read_block_header(evq_webm *webm) {
    const evq_webm_track *track = &webm->tracks.chosen;
    evq_cursor header = {webm->held, webm->held_size};
    size_t bytes = 0;
    const uint64_t number = take_number(&header, &bytes);
    if (header.at && (number != track->number || !track->framing || webm->in_tracks)) {
        go_to(webm, SKIPPING);
        return;
    }
    const int16_t offset = (int16_t)evq_take(&header, 2);
    const uint64_t flags = evq_take(&header, 1);
    const uint64_t signal = evq_take(&header, track->encrypted);
    const bool encrypted = signal & IS_ENCRYPTED;
    const bool partitioned = encrypted && (signal & IS_PARTITIONED);
    evq_take_bytes(&header, encrypted ? VECTOR_BYTES : 0);
    webm->partitions = evq_take_bytes(&header, 4 * (size_t)evq_take(&header, partitioned));
    if (!header.at) {
        return;
    }
    if (flags & LACED) {
        fail(webm, EDGEVQ_ERROR_UNSUPPORTED, "the WebM's frames are laced in a way" EVQ_NOT_READ);
        go_to(webm, SKIPPING);
        return;
    }
    const evq_sink *sink = webm->framer->sink;
    sink->mark(sink->opaque,
               &(evq_marks){.presentation = track->presentation, .encrypted = encrypted});
    evq_framer_set_time(webm->framer, ticks_of(webm, offset));
    webm->clear = encrypted && !partitioned; /* it is turned over as the first part begins */
    webm->sent = webm->part_end = 0;
    webm->step = IN_FRAME;
}

/* Passes on bytes of the frame, up to the end of a part. Returns how many. */
static size_t send_part(evq_webm *webm, const uint8_t *data, size_t size) {
    while (webm->sent >= webm->part_end) {
        webm->clear = !webm->clear;
        webm->part_end = webm->partitions.left ? evq_take32(&webm->partitions) : UINT64_MAX;
    }
    size = webm->part_end - webm->sent < size ? (size_t)(webm->part_end - webm->sent) : size;
    evq_framer_send(webm->framer, EVQ_FORM_SAMPLE, webm->clear ? data : NULL, size);
    webm->sent += size;
    return size;
}

/* ---- Elements ---- */

static step begin_element(evq_webm *webm) {
    switch (webm->id) {
    case EBML_HEADER:
        webm->scale = USUAL_SCALE;
        return SKIPPING;
    case TRACKS:
        evq_fill(&webm->tracks, 0, sizeof webm->tracks);
        webm->in_tracks = webm->has_header = true;
        return IN_ELEMENT_HEADER;
    case TRACK_ENTRY:
        if (!webm->in_tracks) {
            return SKIPPING;
        }
        evq_webm_end_entry(&webm->tracks, webm->framer->sink);
        return IN_ELEMENT_HEADER;
    case CLUSTER:
        begin_cluster(webm);
        return IN_ELEMENT_HEADER;
    case SEGMENT:
    case INFO:
    case BLOCK_GROUP:
        return IN_ELEMENT_HEADER;
    case BLOCK:
    case SIMPLE_BLOCK:
        return IN_BLOCK_HEADER;
    default:
        return evq_webm_enter(&webm->tracks, webm->id) ? IN_ELEMENT_HEADER
               : webm->left <= sizeof webm->held       ? IN_VALUE
                                                       : SKIPPING;
    }
}

static void end_element(evq_webm *webm) {
    evq_cursor value = {webm->held, webm->held_size};
    if (webm->step == IN_FRAME) {
        evq_framer_end(webm->framer, false);
    } else if (webm->step == IN_VALUE && webm->id == TIMESTAMP) {
        webm->cluster_time = evq_take(&value, value.left);
    } else if (webm->step == IN_VALUE && webm->id == TIMESTAMP_SCALE) {
        webm->scale = evq_take(&value, value.left);
    } else if (webm->step == IN_VALUE && webm->in_tracks) {
        evq_webm_describe(&webm->tracks, webm->id, value);
    }
    go_to(webm, IN_ELEMENT_HEADER);
}

static void lose_place(evq_webm *webm) {
    webm->bytes_lost = true;
    webm->id = 0;
    go_to(webm, SEARCHING);
}

/* Called with each further byte, until the header is whole. */
static void read_element_header(evq_webm *webm) {
    evq_cursor header = {webm->held, webm->held_size};
    size_t id_bytes = 0;
    size_t size_bytes = 0;
    const uint64_t id = take_number(&header, &id_bytes) | UINT64_C(1) << 7 * id_bytes;
    if (id_bytes > 4 || (header.left && !*header.at)) {
        lose_place(webm);
        return;
    }
    const uint64_t size = take_number(&header, &size_bytes);
    if (!header.at) {
        return;
    }
    webm->id = (uint32_t)id;
    webm->left = size + 1 == UINT64_C(1) << 7 * size_bytes ? UNKNOWN_SIZE : size;
    go_to(webm, begin_element(webm));
    /* Only the elements with numbers of four bytes, such as attachments, can be so large. */
    const bool absurd = webm->left > (id_bytes < 4 ? UINT64_C(1) << 28 : UNKNOWN_SIZE - 1);
    if (webm->step != IN_ELEMENT_HEADER && absurd) {
        lose_place(webm);
    }
}

static void search(evq_webm *webm, uint8_t byte) {
    webm->id = webm->id << 8 | byte;
    if (webm->id == CLUSTER || webm->id == EBML_HEADER) {
        go_to(webm, IN_ELEMENT_HEADER);
        while (webm->held_size < 4) {
            webm->held[webm->held_size] = (uint8_t)(webm->id >> (24 - 8 * webm->held_size));
            webm->held_size++;
        }
    }
}

/* Reads some of an element's contents, and returns how many bytes. */
static size_t read_contents(evq_webm *webm, const uint8_t *data, size_t size) {
    size = webm->left < size ? (size_t)webm->left : size;
    if (webm->step == IN_FRAME) {
        size = send_part(webm, data, size);
    } else if (webm->step == IN_VALUE) {
        evq_copy(webm->held + webm->held_size, data, size);
        webm->held_size += size;
    } else if (webm->step == IN_BLOCK_HEADER) {
        size = 1;
        webm->held[webm->held_size++] = *data;
        read_block_header(webm);
    }
    webm->left -= size;
    return size;
}

void evq_webm_send(evq_webm *webm, const uint8_t *data, size_t size) {
    for (size_t at = 0; at < size;) {
        if (webm->step == SEARCHING) {
            search(webm, data[at++]);
        } else if (webm->step == IN_ELEMENT_HEADER) {
            webm->held[webm->held_size++] = data[at++];
            read_element_header(webm);
        } else {
            at += read_contents(webm, data + at, size - at);
        }
        if (webm->step > IN_ELEMENT_HEADER && !webm->left) {
            end_element(webm);
        }
    }
}

void evq_webm_flush(evq_webm *webm) {
    if (webm->step == IN_FRAME) {
        evq_framer_end(webm->framer, true);
    }
    warn(webm, webm->step >= IN_BLOCK_HEADER ? EDGEVQ_WARNING_TRUNCATED : 0);
    lose_place(webm);
    webm->bytes_lost = false;
}

evq_webm *evq_webm_carve(evq_carver *carver, evq_framer *framer) {
    evq_webm *webm = evq_carve(carver, sizeof *webm);
    if (webm) {
        webm->framer = framer;
        webm->scale = USUAL_SCALE;
    }
    return webm;
}
