/* The kinds of video that a transport stream can list. */
#ifndef EVQ_TRANSPORT_TS_TYPES_H
#define EVQ_TRANSPORT_TS_TYPES_H

#include "framing/framing.h"

/* A stream_type of video that has no framing, or EVQ_TS_TYPE_FRAMED plus the index of its framing.
 * 0 is no video. */
typedef uint16_t evq_ts_type;

enum {
    EVQ_TS_TYPE_MPEG2 = 0x02,
    EVQ_TS_TYPE_SAMPLE_AES = 0xDB,
    EVQ_TS_TYPE_FRAMED = 0x100,
    EVQ_TS_UNREADABLE = 1 /* see evq_ts_rank */
};

typedef struct evq_ts_video {
    const char *name; /* as FFmpeg has it; NULL for no video */
    const char *refusal;
} evq_ts_video;

/* Of a stream in a program map, which has `size` bytes of descriptors. */
evq_ts_type evq_ts_type_of(uint8_t stream_type, const uint8_t *descriptors, size_t size);

evq_ts_video evq_ts_video_of(evq_ts_type type);

/* NULL if it has none. */
const evq_framing *evq_ts_framing_of(evq_ts_type type);

/* Which stream is taken where there are several: the earliest of `codecs` in codecs.def. Video that
 * cannot be read ranks as EVQ_TS_UNREADABLE, and what is not video as 0. */
uint32_t evq_ts_rank(uint32_t codecs, evq_ts_type type);

#endif
