/* HEVC (ITU-T H.265): turns NAL units into pictures, with or without their blocks. Clauses are the
 * standard's. It reads the base layer, and rebuilds no pixel but the luma of some key frames. */
#ifndef EVQ_CODEC_HEVC_STATE_H
#define EVQ_CODEC_HEVC_STATE_H

#include "codec/hevc/layout.h"
#include "codec/hevc/sei.h"

/* More than the longest slice header up to its entry points. */
#define HEVC_HEADER_BYTES 1024

/* What lasts from one restart to the next. */
typedef struct hevc_stream {
    bool running;         /* a picture has begun */
    bool sequence_ended;  /* the next random access point starts afresh */
    bool skips_leading;   /* NoRaslOutputFlag of the latest random access point */
    uint32_t join_frames; /* that may still refer to pictures from before the start */
    int32_t anchor_order; /* of prevTid0Pic */
    int32_t highest_order;
    uint8_t latest_motion;    /* 1 + the index of the last inter picture whose motion was kept */
    uint8_t lasting_transfer; /* of the last such message, up to the next IDR picture */
    hevc_sei sei;
    hevc_dpb dpb;
} hevc_stream;

/* The substreams of a segment's tiles and wavefronts. */
typedef struct hevc_substreams {
    hevc_entry_points points;
    uint32_t start; /* of the current one, in bytes */
    bool exact;     /* each so far ended at the next one's entry point */
} hevc_substreams;

typedef struct hevc_parser {
    evq_codec_host *host;
    hevc_stream stream;
    hevc_layout layout;
    hevc_maps maps;

    /* The picture being read, if the host says that one is open. */
    evq_picture picture;
    uint8_t index; /* in the decoded picture buffer */
    uint8_t nal_type;
    uint32_t pic_order_cnt_lsb;
    hevc_reference_set references;
    bool rebuilding; /* its luma */

    hevc_segment segment;
    hevc_slice_header header;
    evq_slice_summary *summary; /* of the segment being read, or NULL */
    hevc_substreams substreams;
    hevc_ctb ctb; /* the next to be read */
    /* What a dependent segment needs of the one before: whether its header is at hand, and where
     * its data ended, in 16x16 blocks. */
    bool header_holds;
    uint8_t header_pps_id;
    uint32_t resume_mb;

    hevc_sps sps; /* the active one */
    hevc_slice slice;
    hevc_parameter_sets sets;
    uint8_t header_bytes[HEVC_HEADER_BYTES + EVQ_RBSP_PADDING];
} hevc_parser;

EVQ_INLINE uint32_t hevc_picture_mbs(const hevc_parser *parser) {
    return parser->sps.mb_width * parser->sps.mb_height;
}

/* A stream that holds more pictures than it declared shares the last slot among them. */
EVQ_INLINE uint8_t hevc_slot_of(const hevc_parser *parser, uint8_t index) {
    return (uint8_t)evq_min(index, (int32_t)parser->layout.geometry.slots - 1);
}

/* ---- picture.c ---- */

/* Whether pictures of the two can share memory and refer to each other. */
bool evq_hevc_same_sequence(const hevc_parser *parser, const hevc_sps *sps);
/* Opens the picture of the current segment. Returns false if it is not to be read. */
bool evq_hevc_begin_picture(hevc_parser *parser, const evq_unit *nal, const hevc_pps *pps);
/* Delivers the open picture, if there is one. */
void evq_hevc_end_picture(hevc_parser *parser, bool input_ended);

/* ---- order.c ---- */

/* Sets the new picture's order and references, and delivers those that never came. `afresh` is
 * NoRaslOutputFlag. */
void evq_hevc_place_picture(hevc_parser *parser, bool afresh);

/* ---- slice_setup.c and slice_data.c ---- */

/* Returns false if the slice names a reference that its picture does not have. */
bool evq_hevc_prepare_slice(hevc_parser *parser, const hevc_pps *pps);
/* Parses from the entry points, which are at `position`, to the end of the segment or of its piece.
 * At the end of the segment, sets the summary's `mb_count` and `broken`. */
void evq_hevc_read_slice_data(hevc_parser *parser, const evq_unit *nal, uint32_t position);
void evq_hevc_resume_slice_data(void *state);

/* ---- coverage.c ---- */

/* Finds which blocks of the finished picture never arrived. */
void evq_hevc_settle_coverage(hevc_parser *parser, bool input_ended);

#endif
