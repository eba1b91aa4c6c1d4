/* The boundary between a codec and the rest of the core. A codec turns NAL units into pictures
 * (codec/picture.h), finds its own missing references, and knows nothing of packets or scores.
 *
 * To add one, fill an evq_codec and list it in codec/codecs.c. A build leaves one out with
 * EDGEVQ_NO_H264 or EDGEVQ_NO_HEVC. */
#ifndef EVQ_CODEC_CODEC_H
#define EVQ_CODEC_CODEC_H

#include "codec/sampling.h"
#include "edgevq.h"

/* The most of a slice that is held at once. Tests make it small, to cut small slices too. */
#ifndef EVQ_PIECE_BYTES
#define EVQ_PIECE_BYTES (256U << 10)
#endif

/* A NAL unit, or a piece of a large slice: see codec/nal/pieces.h. */
typedef struct evq_nal {
    uint8_t *data; /* followed by room for EVQ_RBSP_PADDING; reading may overwrite it */
    size_t kept;   /* bytes at `data`: at least one, unless it is `resumed` */
    size_t size;   /* bytes that have arrived since the last piece, kept or not */
    int64_t time;  /* or EDGEVQ_NO_TIME */
    bool cut;      /* its tail is known to be lost */
    bool more;     /* it fills the buffer, and the next call brings more of the same slice */
    bool resumed;  /* it follows such a piece, and begins with what the codec left of that */
} evq_nal;

typedef enum evq_nal_kind {
    EVQ_NAL_OTHER,
    EVQ_NAL_SLICE, /* of the base layer: the only kind that is read whole however large it is */
    EVQ_NAL_PARAMETERS
} evq_nal_kind;

/* The memory that a sequence takes. */
typedef struct evq_needs {
    evq_geometry geometry;
    size_t stream_bytes; /* the codec's own maps */
} evq_needs;

/* What the context does for a codec, and what the two share. It outlives the codec's state. */
typedef struct evq_codec_host {
    const edgevq_settings *settings;
    void *opaque;

    /* Between frames: replaces the stream's memory. Returns `bytes` zeroed and aligned bytes for
     * the codec to carve, or NULL, and then the error has been reported. */
    void *(*allocate)(void *opaque, const evq_geometry *geometry, size_t bytes);
    /* A frame is finished, or is known to be lost. The host fills in its packets. */
    void (*deliver)(void *opaque, evq_picture *picture);
    /* `message` is a constant string. */
    void (*fail)(void *opaque, edgevq_status status, const char *message);

    evq_mb_observer *observer; /* or NULL; it may change between NAL units */
    void *observer_opaque;
    evq_sampler sampler; /* the codec asks it, and the host settles its accounts */

    /* The codec writes these. */
    uint32_t warnings;       /* it sets bits, and the host takes them away */
    const evq_picture *open; /* the frame being read, or NULL */
    int64_t frames_begun;    /* the next evq_picture.serial */
    uint64_t inexact_slices; /* that did not end at their trailing bits */
    /* The credit for work (context/work.h). The codec takes off one for each 16x16 block that it
     * parses, and asks evq_may_work before each slice. A picture begun below 0 is `unpaid`. */
    int64_t work_left;
} evq_codec_host;

typedef struct evq_codec {
    edgevq_codec id;
    const char *name;   /* as in edgevq_details */
    bool has_side_data; /* libavcodec exports its QPs and vectors */
    size_t state_bytes; /* of `state` below, which all codecs share in turn */

    /* Whether the unit, still escaped, can only be a parameter set of this codec. A stream changes
     * codec on this word alone, so a damaged unit of another codec must not pass. */
    bool (*recognise)(const uint8_t *data, size_t size);
    /* By the first byte of a NAL unit. */
    evq_nal_kind (*classify)(uint8_t header);
    /* The worst case for such a stream. Returns false if it is past the codec's limits. */
    bool (*measure)(const edgevq_settings *settings, const edgevq_stream_size *stream,
                    evq_needs *needs);

    /* Makes a zeroed state ready. When the probe changes, it is called again after `release`, and
     * the parameter sets stay. */
    void (*configure)(void *state, evq_codec_host *host);
    /* Returns the bytes that it leaves at the front for the next piece. After 0, the rest of the
     * slice is only counted. */
    size_t (*read)(void *state, const evq_nal *nal);
    /* Delivers the open frame as the stream's last. Only the parameter sets outlast it, so the same
     * units give the same pictures again. The next picture has `restart` set. */
    void (*restart)(void *state);
    /* Delivers the open frame, and lets go of what `allocate` gave. The next frame asks anew. */
    void (*release)(void *state);
} evq_codec;

/* The codecs of this build in turn; NULL past the end. */
const evq_codec *evq_codec_at(size_t index);

/* NULL if this build lacks it. */
const evq_codec *evq_codec_find(edgevq_codec id);

/* Each of these reports the limit through `fail` when it returns false. */
bool evq_may_work(evq_codec_host *host);
bool evq_size_allowed(evq_codec_host *host, uint32_t mb_width, uint32_t mb_height);

#endif
