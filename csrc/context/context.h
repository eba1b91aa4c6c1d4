/* The context joins the stages: transport, framing, codec, statistics and model. */
#ifndef EVQ_CONTEXT_CONTEXT_H
#define EVQ_CONTEXT_CONTEXT_H

#include "codec/codec.h"
#include "codec/libav/pending.h"
#include "context/readability.h"
#include "context/scoring.h"
#include "context/stand_in.h"
#include "context/unit_buffer.h"
#include "transport/transport.h"

#define EVQ_MAX_MACROBLOCKS 139264 /* MaxFS of level 6.2 (table A-1) */

/* What a player has told of itself. */
typedef struct evq_player {
    edgevq_playback playback;
    bool may_skip;     /* it has paused, so a live stream may have run on without it */
    uint8_t settling;  /* anchor frames to come, before which a rough start is its own doing */
    int64_t last_time; /* of the units that it has sent */
} evq_player;

struct edgevq_context {
    edgevq_settings settings;
    evq_sink sink;
    evq_transport *transport;
    void *stream_memory;
    edgevq_status status;  /* of the call in progress; after an error it reads no more */
    edgevq_status failure; /* the latest error */
    const char *message;
    evq_packets packets; /* that no picture has claimed yet */
    const evq_codec *codec;
    evq_traits traits;
    void *codec_state;      /* room for that of any codec that the settings allow */
    bool codec_delivered;   /* it has given a picture */
    uint32_t slices_passed; /* bit (1 << codec): another codec was given what may be its slice */
    bool had_packet;        /* from a demuxer, so a codec that a later one shows was joined late */
    evq_codec_host host;
    evq_unit_buffer buffer;
    bool after_loss;     /* for the next unit */
    evq_pending pending; /* for the decoder probe */
    evq_stand_in stand_in;
    evq_player player;
    evq_readability readability;
    evq_scoring scoring;
};

EVQ_INLINE bool evq_counts_packets(const edgevq_context *context) {
    const edgevq_format format = context->settings.format;
    return format == EDGEVQ_FORMAT_TS || format == EDGEVQ_FORMAT_RTP;
}

/* Lays out the context's own block, and returns its bytes. With no context, it only measures. */
size_t evq_carve_context(edgevq_context *context, const edgevq_settings *settings);

/* The stream's block. The old one is released first, so that an arena need not hold both.
 * Allocating returns the codec's `bytes` of it, or NULL. */
void evq_release_stream(edgevq_context *context);
void *evq_allocate_stream(edgevq_context *context, const evq_geometry *geometry, size_t bytes);

/* Replaces it by a larger one, in which the stages go on. If both cannot be had at once, it returns
 * NULL and the old one stays. */
void *evq_enlarge_stream(edgevq_context *context, const evq_geometry *geometry, size_t bytes);

bool evq_settings_valid(const edgevq_settings *settings);
bool evq_codec_allowed(const edgevq_settings *settings, const evq_codec *codec);
uint32_t evq_codecs_allowed(const edgevq_settings *settings); /* as in evq_sink */

/* edgevq_send_decoded_frame for a caller that knows which picture it is: see evq_picture.serial. */
edgevq_status evq_send_side_data(edgevq_context *context, const edgevq_side_data *data,
                                 const edgevq_luma_plane *luma, int64_t serial);

#endif
