/* The context joins the stages: transport, NAL buffer, parser, statistics and model. */
#ifndef EVQ_CONTEXT_CONTEXT_H
#define EVQ_CONTEXT_CONTEXT_H

#include "context/nal_buffer.h"
#include "context/scoring.h"
#include "h264/parser.h"
#include "hooks/pending.h"
#include "transport/transport.h"

#define EVQ_MAX_MACROBLOCKS 139264 /* MaxFS of level 6.2 (table A-1) */

struct edgevq_context {
    edgevq_settings settings;
    evq_sink sink;
    evq_transport *transport;
    void *stream_memory;
    edgevq_status status;  /* of the call in progress; after an error it reads no more */
    edgevq_status failure; /* the latest error */
    const char *message;
    evq_nal_buffer nal;
    evq_pending pending; /* for the decoder probe */
    evq_scoring scoring;
    evq_parser parser;
};

/* Bytes of the context's own block, and of the block for a stream. Each is a multiple of 16. */
size_t evq_context_bytes(const edgevq_settings *settings);
size_t evq_stream_bytes(const edgevq_settings *settings, const evq_layout *layout);

/* The stream's block. The old one is released first, so that an arena need not hold both. */
void evq_release_stream(edgevq_context *context);
bool evq_allocate_stream(edgevq_context *context, const evq_layout *layout);

bool evq_settings_valid(const edgevq_settings *settings);

/* edgevq_send_side_data for a caller that knows which picture it is: see evq_picture.serial. */
edgevq_status evq_send_side_data(edgevq_context *context, const edgevq_side_data *data,
                                 int64_t serial);

#endif
