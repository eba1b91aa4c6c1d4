/* Sizes and lays out the parser's memory for a sequence. */
#ifndef EVQ_CODEC_H264_LAYOUT_H
#define EVQ_CODEC_H264_LAYOUT_H

#include "codec/h264/state.h"

evq_layout evq_layout_of(const evq_sps *sps, edgevq_probe probe);
bool evq_same_layout(const evq_layout *a, const evq_layout *b);

/* Points the parser's maps into `memory`, and returns their bytes. With neither, it only measures.
 */
size_t evq_carve_layout(evq_parser *parser, const evq_layout *layout, void *memory);

/* See evq_codec.measure. */
bool evq_h264_measure(const edgevq_settings *settings, const edgevq_stream_size *stream,
                      evq_needs *needs);

#endif
