/* The state of the H.264 parser. Its files call downwards only:
 *
 *   parser.c        the codec's table of functions; sorts NAL units
 *   picture.c       opens and closes frames
 *   layout.c, slice_setup.c, frame_gaps.c, coverage.c */
#ifndef EVQ_CODEC_H264_STATE_H
#define EVQ_CODEC_H264_STATE_H

#include "codec/codec.h"
#include "codec/h264/frame_gaps.h"
#include "codec/h264/intra_luma.h"
#include "codec/h264/sei.h"
#include "codec/h264/slice.h"

/* More than the longest slice header, and than any real parameter set. */
#define EVQ_HEADER_BYTES 2048

/* What decides the parser's memory. */
typedef struct evq_layout {
    evq_geometry geometry;
    bool parses;         /* it reads macroblocks */
    bool keeps_motion;   /* the profile has B slices */
    uint8_t kept_blocks; /* see evq_colocated */
} evq_layout;

typedef struct evq_parser {
    evq_codec_host *host;
    edgevq_probe probe;

    /* The stream. */
    evq_layout layout;
    bool running;         /* a picture has begun since the last restart */
    uint32_t join_frames; /* that may still refer to pictures from before the start */
    bool key_seen;
    evq_gaps gaps;
    evq_order_state order;
    evq_sei sei;
    evq_dpb dpb;

    /* The frame being read. */
    bool frame_open, field_open;
    uint8_t fields; /* begun so far */
    evq_picture picture;
    evq_slice_header first; /* of its current field or frame */
    evq_slice_header header;
    evq_slice_summary *summary; /* of the slice being read, or NULL */

    /* Carved for the layout. */
    evq_slice_summary *summaries;
    evq_mb *records;
    uint8_t *covered; /* by row of the frame's map */
    evq_mb_state *ring;
    evq_motion_store motion[EVQ_MAX_SLOTS];

    evq_sps sps; /* the active one */
    evq_slice slice;
    evq_intra_luma luma;
    evq_parameter_sets sets;
    uint8_t header_bytes[EVQ_HEADER_BYTES + EVQ_RBSP_PADDING];
} evq_parser;

/* Parses the slice's macroblocks, which begin at `position`, to the end of the slice or of its
 * piece. At the end of the slice, sets the summary's `mb_count` and `broken`. */
void evq_read_slice_data(evq_parser *parser, const evq_pps *pps, const evq_reference_lists *lists,
                         const evq_unit *nal, uint32_t position);
void evq_resume_slice_data(void *state);

EVQ_INLINE uint32_t evq_frame_mbs(const evq_parser *parser) {
    return parser->sps.mb_width * parser->sps.mb_height;
}

#endif
