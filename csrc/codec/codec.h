/* The boundary between a codec and the rest of the core. A codec turns units into pictures
 * (codec/picture.h), finds its own missing references, and knows nothing of packets or scores.
 *
 * To add one, fill an evq_codec and an evq_framing, and give them a row of codecs.def. */
#ifndef EVQ_CODEC_CODEC_H
#define EVQ_CODEC_CODEC_H

#include "codec/sampling.h"
#include "edgevq.h"

/* The most of a slice that is held at once. Tests make it small, to cut small slices too. */
#ifndef EVQ_PIECE_BYTES
#define EVQ_PIECE_BYTES (256U << 10)
#endif

#define EVQ_UNIT_PADDING 48 /* bytes after a unit that may be read and written */

/* What the framing cut out: a NAL unit, an OBU or a frame. Or a piece of a large one. */
typedef struct evq_unit {
    uint8_t *data;   /* reading may overwrite it */
    size_t kept;     /* bytes at `data`: at least one, unless it is `resumed` */
    size_t size;     /* bytes that have arrived since the last piece, kept or not */
    int64_t time;    /* or EDGEVQ_NO_TIME */
    uint32_t label;  /* the framing's word: see evq_sink */
    bool after_loss; /* the transport missed packets since the last unit began */
    bool cut;        /* its tail is known to be lost */
    /* Only its headers may be read. It is kept up to the first encrypted byte or, if it is gathered
     * whole, with zeros for them. */
    bool encrypted;
    bool more;    /* it fills the buffer, and the next call brings more of the same slice */
    bool resumed; /* it follows such a piece, and begins with what the codec left of that */
} evq_unit;

typedef enum evq_unit_kind {
    EVQ_UNIT_OTHER,
    EVQ_UNIT_SLICE, /* it has blocks: the only kind that is read to its end however large it is */
    EVQ_UNIT_PARAMETERS
} evq_unit_kind;

/* How a codec takes a slice that is larger than the buffer. One that is gathered whole needs more
 * memory. If that is refused it comes with `kept` below `size`, which is no loss. */
typedef enum evq_gathering {
    EVQ_IN_PIECES,      /* see codec/nal/pieces.h */
    EVQ_WHOLE_TO_PARSE, /* the headers probe gets only its first 8 KiB */
    EVQ_WHOLE_ALWAYS    /* it has headers anywhere */
} evq_gathering;

/* The memory that a sequence takes. */
typedef struct evq_needs {
    evq_geometry geometry;
    size_t stream_bytes; /* the codec's own maps */
} evq_needs;

/* A frame that was decoded before is displayed. */
typedef struct evq_showing {
    uint8_t slot;
    int64_t time;   /* or EDGEVQ_NO_TIME */
    int32_t order;  /* as in evq_picture */
    uint32_t bytes; /* of the header that says so */
    bool key;       /* decoding can begin with what was sent for this time */
} evq_showing;

/* Pictures count as encrypted from the first encrypted packet up to a clear intra picture, since
 * the smallest slices stay clear in any scheme. It starts zeroed. */
typedef struct evq_encrypted_run {
    bool active;
    bool clear_key; /* the last intra picture was clear */
    bool selective; /* and encrypted ones followed it, so the next proves nothing */
} evq_encrypted_run;

/* What the context does for a codec, and what the two share. It outlives the codec's state. */
typedef struct evq_codec_host {
    const edgevq_settings *settings;
    void *opaque;

    /* Between frames: replaces the stream's memory. Returns `bytes` zeroed and aligned bytes for
     * the codec to carve, or NULL, and then the error has been reported. */
    void *(*allocate)(void *opaque, const evq_geometry *geometry, size_t bytes);
    /* The same, for a larger picture that is predicted from the smaller ones. What the host knows
     * of each slot stays, so their number must. The codec's own bytes do not. */
    void *(*enlarge)(void *opaque, const evq_geometry *geometry, size_t bytes);

    /* A frame is finished, and fills its slot. Unless it is `hidden`, it is displayed too. */
    void (*decoded)(void *opaque, evq_picture *picture);
    /* For a codec that `hides_frames`. The slot must have been decoded since the last restart. */
    void (*shown)(void *opaque, const evq_showing *showing);
    /* A reference never came: see evq_picture.lost. If it is `hidden` it only damages its slot, and
     * the holes in order and time tell how many frames were lost. */
    void (*missing)(void *opaque, evq_picture *picture);
    /* `message` is a constant string. */
    void (*fail)(void *opaque, edgevq_status status, const char *message);

    evq_mb_observer *observer; /* or NULL; it may change between units */
    void *observer_opaque;
    evq_sampler sampler;    /* evq_begin_picture asks it, and the host settles its accounts */
    uint32_t width, height; /* see evq_note_size */

    evq_marks marks; /* of the packet that is being read */
    evq_encrypted_run encrypted;

    /* The codec writes these. */
    uint32_t warnings;       /* it sets bits, and the host takes them away */
    const evq_picture *open; /* the frame being read, or NULL */
    uint32_t passed_over;    /* the warning of the last evq_pass_over_slice */
    int64_t frames_begun;    /* the next evq_picture.serial */
    uint64_t inexact_slices; /* that did not end at their trailing bits */
    /* The credit for work (context/work.h). The codec takes off one for each 16x16 block that it
     * parses, and asks evq_may_work before each slice. */
    int64_t work_left;
} evq_codec_host;

typedef struct evq_codec {
    evq_traits traits;
    bool has_side_data; /* libavcodec exports its QPs and vectors */
    uint8_t gathering;  /* evq_gathering */
    size_t state_bytes; /* of `state` below, which all codecs share in turn */

    /* Only for codecs that share a framing, and otherwise NULL: whether the unit can only be a
     * parameter set of this one. A stream changes codec on this word alone, so a damaged unit of
     * another must not pass. */
    bool (*recognise)(const uint8_t *data, size_t size);
    /* By the first byte of a unit. */
    evq_unit_kind (*classify)(uint8_t header);
    /* The worst case for such a stream. Returns false if it is past the codec's limits. */
    bool (*measure)(const edgevq_settings *settings, const edgevq_stream_size *stream,
                    evq_needs *needs);

    /* Makes a zeroed state ready. When the probe changes, it is called again after `release`, and
     * the parameter sets stay. */
    void (*configure)(void *state, evq_codec_host *host);
    /* Returns the bytes that it leaves at the front for the next piece. After 0, the rest of the
     * slice is only counted. */
    size_t (*read)(void *state, const evq_unit *unit);
    /* Finishes the open frame as the stream's last. Only the parameter sets outlast it, so the same
     * units give the same pictures again. The next picture has `restart` set. */
    void (*restart)(void *state);
    /* Finishes the open frame, and lets go of what `allocate` gave. The next frame asks anew. */
    void (*release)(void *state);
} evq_codec;

/* The codecs of this build in turn; NULL past the end. */
const evq_codec *evq_codec_at(size_t index);

/* NULL if this build lacks it. */
const evq_codec *evq_codec_find(edgevq_codec id);

/* ---- What every codec does ---- */

/* Each of these reports the limit through `fail` when it returns false. */
bool evq_may_work(evq_codec_host *host);
bool evq_size_allowed(evq_codec_host *host, uint32_t mb_width, uint32_t mb_height);

/* Warns if the pictures that are displayed from now on have another size than the last. */
void evq_note_size(evq_codec_host *host, uint32_t width, uint32_t height);

/* Opens a picture whose size, `reference` and `restart` are set. Gives it its time and serial
 * number, and the `depth` to which it is to be read, by the probe and the limit on work. */
void evq_begin_picture(evq_codec_host *host, evq_picture *picture, const evq_unit *unit,
                       evq_first_slice slice);

/* Notes where a finished picture stands in the input. It may end before its last block, or begin
 * after its first, and neither is loss at the input's edge. */
void evq_note_edges(evq_codec_host *host, evq_picture *picture, bool input_ended, bool ends_early,
                    bool begins_late);

/* A slice's header could not be read. That is no fault while `joining`: parameter sets are yet to
 * come. */
void evq_pass_over_slice(evq_codec_host *host, bool joining);

#endif
