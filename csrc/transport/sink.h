/* Where a transport delivers NAL units. It passes them on in pieces, so it holds none itself. */
#ifndef EVQ_TRANSPORT_SINK_H
#define EVQ_TRANSPORT_SINK_H

#include "edgevq.h"
#include "support/base.h"

typedef struct evq_sink {
    void *opaque;
    /* A NAL unit begins. `time` is the unwrapped presentation time that the transport gave for it
     * (of its PES packet, RTP packet or demuxed packet), or EDGEVQ_NO_TIME. */
    void (*begin)(void *opaque, int64_t time);
    /* Its next bytes, from the NAL header on, still escaped. Trailing zeros may be left in. */
    void (*append)(void *opaque, const uint8_t *data, size_t size);
    /* It ends; `cut` says that its tail is known to be lost. */
    void (*end)(void *opaque, bool cut);
    /* Counts packets, in stream order: a loss is told after the last unit before it has ended. */
    void (*packets)(void *opaque, uint32_t received, uint32_t lost);
    /* Time and numbering start afresh here (a declared discontinuity, a new SSRC): not loss. */
    void (*discontinuity)(void *opaque);
    /* The input cannot be read, for the cause in the constant string `message`. */
    void (*fail)(void *opaque, edgevq_status status, const char *message);
} evq_sink;

#endif
