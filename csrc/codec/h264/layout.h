/* Sizes and lays out the parser's memory for a sequence. */
#ifndef EVQ_CODEC_H264_LAYOUT_H
#define EVQ_CODEC_H264_LAYOUT_H

#include "codec/codec.h"
#include "codec/h264/parameter_sets.h"

typedef struct evq_layout {
    evq_geometry geometry;
    bool parses;         /* it reads macroblocks */
    bool keeps_motion;   /* the profile has B slices */
    uint8_t kept_blocks; /* see evq_colocated */
} evq_layout;

struct evq_parser;

evq_layout evq_layout_of(const evq_sps *sps, edgevq_probe probe);
bool evq_same_layout(const evq_layout *a, const evq_layout *b);

/* Points the parser's maps into `memory`, and returns their bytes. With neither, it only measures.
 */
size_t evq_carve_layout(struct evq_parser *parser, const evq_layout *layout, void *memory);

/* See evq_codec.measure. */
bool evq_h264_measure(const edgevq_settings *settings, const edgevq_stream_size *stream,
                      evq_needs *needs);

#endif
