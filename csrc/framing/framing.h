/* How a codec's units are carried. A transport knows payloads, time and loss. It hands the payloads
 * to a framer (framing/framer.h), whose framing cuts them into the units that its codec reads. */
#ifndef EVQ_FRAMING_FRAMING_H
#define EVQ_FRAMING_FRAMING_H

#include "framing/sink.h"

#define EVQ_MAX_CODECS 6 /* rows of codecs.def */
#define EVQ_MAX_HEAD 16

/* What some bytes are. */
typedef enum evq_form {
    EVQ_FORM_RECORD, /* a whole configuration record, as a container has it */
    EVQ_FORM_PACKET, /* a whole packet from a demuxer. `end` follows */
    /* Any piece of an MP4 sample. `end` follows the last. With no `data`, the bytes are encrypted:
     * they lie inside a unit, and are passed on as such. */
    EVQ_FORM_SAMPLE,
    EVQ_FORM_STREAM, /* any piece of the codec's own kind of file */
    EVQ_FORM_PES,    /* any piece of the payloads of a transport stream */
    EVQ_FORM_RTP     /* the whole payload of an RTP packet, in order. Loss comes as `end` */
} evq_form;

typedef enum evq_match {
    EVQ_MATCH_NONE,
    EVQ_MATCH_SHARED, /* of this codec, or of another that is framed in the same way */
    EVQ_MATCH_CODEC
} evq_match;

/* The evidence that one RTP packet gives. Audio can pass for video in any one, so it is summed. */
enum {
    EVQ_RTP_CONVINCING = 8,
    EVQ_RTP_STRONG = EVQ_RTP_CONVINCING / 2,
    EVQ_RTP_LIKELY = 1,
    EVQ_RTP_POSSIBLE = 0,
    EVQ_RTP_IMPOSSIBLE = -EVQ_RTP_CONVINCING
};

/* An RTP payload, and what the packet just before it shows. */
typedef struct evq_payload {
    const uint8_t *data;
    size_t size;           /* at least 1 */
    const uint8_t *before; /* the first three bytes of that packet's payload, or NULL */
    bool new_frame;        /* its time stamp was another */
} evq_payload;

typedef struct evq_framing evq_framing;

/* What a framing works with. */
typedef struct evq_framer {
    const evq_sink *sink;
    const evq_framing *framing;
    void *state;     /* the framing's. It is zeroed when one with another `send` takes over */
    int64_t time;    /* for the units that begin now, or EDGEVQ_NO_TIME */
    bool time_taken; /* the framing may set it; a new time clears it */
    bool fragmented; /* the framing sets it while a unit awaits the next RTP packet */
    bool marker;     /* of the RTP packet that is being sent */
    bool plain;      /* as in edgevq_settings */
    bool named;      /* the sink has been told the codec */
    bool refused;    /* the last record was of a codec that the sink does not read */
} evq_framer;

/* Why video is not read, for each way in which it can come. */
typedef struct evq_refusals {
    const char *demuxed, *ts, *rtp;
} evq_refusals;

#define EVQ_TS_REFUSAL(title) "the transport stream's video is " title EVQ_NOT_READ
#define EVQ_RTP_REFUSAL(title) "the RTP stream's video is " title EVQ_NOT_READ
#define EVQ_REFUSALS(title)                                                                        \
    { "the video is " title EVQ_NOT_READ, EVQ_TS_REFUSAL(title), EVQ_RTP_REFUSAL(title) }

struct evq_framing {
    edgevq_codec codec;
    const char *name;  /* as FFmpeg and edgevq_details have it: "h264" */
    const char *title; /* for people: "H.264" */
    evq_refusals refusals;

    /* Its names in containers. Each may be left out. */
    const char *sample_entries; /* of MP4, end to end: "avc1avc3" */
    const char *record_box;     /* the box in them that holds the record: "avcC" */
    const char *matroska_id;    /* "V_MPEG4/ISO/AVC" */
    const char *rtp_name;       /* in a session description: "H264" */
    const char *suffixes;       /* of its own kind of file: ".264 .h264" */
    uint8_t stream_type;        /* in a transport stream's program map */
    const char *registration;   /* that must come with that type, if it is a private one: "AV01" */

    size_t state_bytes;

    /* Whether the bytes are of this codec. They are a record, a packet, or the start of a stream or
     * of a PES payload. Later rows are asked first, and the stream changes codec on this word
     * alone, so damaged or foreign bytes must not pass. */
    evq_match (*recognise)(evq_form form, const uint8_t *data, size_t size);
    /* The evidence that an RTP payload is of this codec. NULL if it has no RTP format. */
    int32_t (*weigh)(const evq_payload *payload);
    /* Passes units on to the sink. `size` is at least 1. */
    void (*send)(evq_framer *framer, evq_form form, const uint8_t *data, size_t size);
    /* Ends the open unit, if any. With `cut`, bytes are missing here. What follows a packet or a
     * sample begins another; what follows in other forms may begin anywhere. */
    void (*end)(evq_framer *framer, bool cut);
    /* For a decoder's packet, which holds the units of a frame end to end: writes what stands in
     * place of the unit's first `*replaced` bytes, and returns its size. If it is NULL, each unit
     * is a packet as it is. */
    size_t (*pack)(const uint8_t *unit, size_t size, uint8_t head[EVQ_MAX_HEAD], size_t *replaced);
};

/* The rows of codecs.def in turn, whether this build reads them or not; NULL past the end. */
const evq_framing *evq_framing_at(size_t index);

/* Each gives NULL where there is none. */
const evq_framing *evq_framing_find(edgevq_codec codec);
const evq_framing *evq_framing_of_sample_entry(const uint8_t name[4]);

/* Its row: where an input offers several, the lowest is taken. EVQ_MAX_CODECS for NULL. */
size_t evq_framing_rank(const evq_framing *framing);

#endif
