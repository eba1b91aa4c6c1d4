/* VP9: turns packets into pictures, with or without their blocks. It rebuilds no pixel but the luma
 * of some key frames. */
#ifndef EVQ_CODEC_VP9_PARSER_H
#define EVQ_CODEC_VP9_PARSER_H

#include "codec/reference_names.h"
#include "codec/vp9/inheritance.h"
#include "codec/vp9/layout.h"

#define VP9_ORDER_MASK 0x3FFFFFFF /* a call may never send a second key frame */

/* One frame of a packet. */
typedef struct vp9_frame {
    const uint8_t *data;
    size_t kept, size; /* as in evq_unit */
    bool cut;
    bool lower_layer; /* a later frame of the packet is displayed in its place */
    bool after_key;   /* an earlier frame of the packet is a key frame */
} vp9_frame;

/* What lasts from one restart to the next. */
typedef struct vp9_stream {
    bool running;        /* a picture has begun */
    bool has_key;        /* a key frame has come */
    bool has_hidden;     /* and one that is not displayed */
    bool lost_reference; /* since the last frame that was read */
    int32_t order;       /* of the next frame that is shown */
    evq_reference_names names;
    vp9_format formats[VP9_NAMES];
    int32_t slot_order[EVQ_MAX_SLOTS];
    vp9_segmentation segmentation;
} vp9_stream;

typedef struct vp9_parser {
    evq_codec_host *host;
    vp9_stream stream;
    vp9_inheritance inheritance;
    vp9_memory memory;
    evq_picture picture;
    bool unexplained; /* it failed with no loss before it, and stays open: it may be the last */
    evq_slice_summary summary;
    vp9_tile tile;
} vp9_parser;

/* ---- picture.c ---- */

/* Reads the frame whose header is the tile's. */
void evq_vp9_read_frame(vp9_parser *parser, const evq_unit *unit, const vp9_frame *frame);
/* Delivers the open picture, if there is one. */
void evq_vp9_end_picture(vp9_parser *parser, bool input_ended);

#endif
