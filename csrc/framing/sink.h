/* Where a transport and its framing deliver. Units come in pieces, so neither holds one. */
#ifndef EVQ_FRAMING_SINK_H
#define EVQ_FRAMING_SINK_H

#include "edgevq.h"
#include "support/marks.h"

/* What a transport knows of the packets since its last report. */
typedef struct evq_packets {
    uint32_t received, lost;
    uint32_t repaired; /* of those received: they were missing, and came again */
    /* The most whole frames that missing packets could have held. It can be above 0 with none
     * `lost`, where a transport stream lost packets before it was put into RTP. */
    uint32_t most_frames_lost;
    bool exact; /* no more can be missing than it says, as there can be behind a short counter */
} evq_packets;

EVQ_INLINE void evq_packets_add(evq_packets *sum, const evq_packets *more) {
    const bool first = sum->received == 0 && sum->most_frames_lost == 0;
    sum->exact = more->exact && (first || sum->exact);
    sum->received += more->received;
    sum->lost += more->lost;
    sum->repaired += more->repaired;
    const uint32_t frames = sum->most_frames_lost + more->most_frames_lost;
    sum->most_frames_lost = frames < more->most_frames_lost ? UINT32_MAX : frames;
}

typedef struct evq_sink {
    void *opaque;
    /* Bit (1 << codec) for each edgevq_codec that it reads. Other video is refused by name. */
    uint32_t codecs;
    /* Holds for the packets from now on. */
    void (*mark)(void *opaque, const evq_marks *marks);
    /* A unit begins: a NAL unit, an OBU or a frame. `time` is the unwrapped presentation time that
     * the transport gave for it, or EDGEVQ_NO_TIME. `label` is a word from the framing to its own
     * codec, such as the frame's number in an RTP payload header. */
    void (*begin)(void *opaque, int64_t time, uint32_t label);
    /* Its next bytes, at least one. With no `data`, they are encrypted. */
    void (*append)(void *opaque, const uint8_t *data, size_t size);
    /* It ends; `cut` says that its tail is known to be lost. */
    void (*end)(void *opaque, bool cut);
    /* Counts packets, in stream order: a loss is told after the last unit before it has ended. */
    void (*packets)(void *opaque, const evq_packets *packets);
    /* Time and numbering start afresh here (a declared discontinuity; a new SSRC, program, PID or
     * codec): not loss. */
    void (*discontinuity)(void *opaque);
    /* The carriage names the codec of the units that follow. It is one of `codecs`. */
    void (*codec)(void *opaque, edgevq_codec codec);
    /* Raises bits of edgevq_warning. */
    void (*warn)(void *opaque, uint32_t warnings);
    /* The input cannot be read, for the cause in the constant string `message`. */
    void (*fail)(void *opaque, edgevq_status status, const char *message);
} evq_sink;

/* How a refusal ends. */
#define EVQ_NOT_READ ", which this edgevq does not read"

EVQ_INLINE bool evq_codec_among(uint32_t codecs, edgevq_codec codec) {
    return codec != EDGEVQ_CODEC_ANY && (codecs >> codec & 1);
}

#endif
