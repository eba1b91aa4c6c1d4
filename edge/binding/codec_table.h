/* The core's table of codecs, and its word on what some bytes are. */
#ifndef EVQ_CODEC_TABLE_H
#define EVQ_CODEC_TABLE_H

#include "edgevq.h"

/* As in evq_framing. */
typedef struct evq_codec_row {
    edgevq_codec id;
    const char *name, *title, *sample_entries, *rtp_name, *suffixes;
    uint8_t has_side_data;
} evq_codec_row;

/* The codecs that this build reads. Returns 0 past the last. */
int evq_codec_row_at(size_t index, evq_codec_row *row);

/* Whether the bytes are of a codec's own kind of file, which may have been joined anywhere. Unless
 * `is_all`, the answer is no where more of them would tell better. */
int evq_is_byte_stream(const char *data, size_t size, int is_all);

#endif
