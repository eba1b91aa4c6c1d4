/* Turns NAL units into pictures, with or without their macroblocks. It rebuilds no pixel. */
#ifndef EVQ_H264_PARSER_H
#define EVQ_H264_PARSER_H

#include "edgevq.h"
#include "h264/sampling.h"
#include "h264/sei.h"
#include "h264/slice.h"

/* More than the longest slice header, and than any real parameter set. */
#define EVQ_HEADER_BYTES 2048

/* What sizes the parser's memory. */
typedef struct evq_layout {
    evq_geometry geometry;
    bool parses;       /* it reads macroblocks */
    bool keeps_motion; /* the profile has B slices */
    bool compact;      /* see evq_colocated */
} evq_layout;

typedef struct evq_parser_host {
    void *opaque;
    /* A sequence parameter set arrived. Returns false if there is no room for its slices. */
    bool (*announce)(void *opaque, const evq_sps *sps);
    /* Must call evq_parser_carve on zeroed memory, or else return false. */
    bool (*allocate)(void *opaque, const evq_layout *layout);
    void (*deliver)(void *opaque, const evq_picture *picture);
    void (*fail)(void *opaque, edgevq_status status, const char *message);
} evq_parser_host;

typedef struct evq_nal {
    uint8_t *data; /* followed by room for EVQ_RBSP_PADDING; parsing overwrites it */
    size_t kept;   /* bytes at `data`: at least the header */
    size_t size;
    int64_t time;
    bool cut;
} evq_nal;

/* It starts zeroed, and evq_parser_init makes it ready. */
typedef struct evq_parser {
    evq_parser_host host;
    edgevq_probe probe;
    uint32_t max_macroblocks;
    uint32_t warnings; /* its owner takes them away */
    uint32_t packets_received, packets_lost;
    uint64_t inexact_slices; /* that did not end at their trailing bits */
    int64_t frames_begun;
    int64_t work_left; /* in macroblocks */

    /* The stream. */
    evq_layout layout;
    bool running;         /* a picture has begun since the last restart */
    uint32_t join_frames; /* that may still refer to pictures from before the start */
    bool key_seen;
    uint32_t previous_ref_frame_num;
    int32_t previous_ref_order;
    int32_t ref_order_steps[2]; /* between the last three references, the latest first */
    uint8_t usual_references;   /* in the list of the last P picture */
    bool frame_num_repeated;
    uint32_t idr_run;    /* IDR pictures in a row */
    uint32_t idr_ids[3]; /* their idr_pic_id, the latest first */
    uint8_t previous_ref_slot;
    evq_order_state order;
    evq_sei sei;
    evq_sampler sampler;
    evq_dpb dpb;

    /* The frame being read. */
    bool frame_open, field_open;
    uint8_t fields; /* begun so far */
    evq_picture picture;
    evq_slice_header first; /* of its current field or frame */
    evq_slice_header header;

    /* Carved for the layout. */
    evq_slice_summary *summaries;
    evq_mb *records;
    uint8_t *covered; /* by row of the frame's map */
    evq_mb_state *ring;
    evq_motion_store motion[EVQ_MAX_SLOTS];

    evq_sps sps; /* the active one */
    evq_slice slice;
    evq_parameter_sets sets;
    uint8_t header_bytes[EVQ_HEADER_BYTES + EVQ_RBSP_PADDING];
} evq_parser;

void evq_parser_init(evq_parser *parser, const edgevq_settings *settings,
                     const evq_parser_host *host);

evq_layout evq_parser_layout(const evq_sps *sps, edgevq_probe probe);

/* With no parser, it only measures. */
void evq_parser_carve(evq_parser *parser, const evq_layout *layout, evq_carver *carver);

void evq_parser_read(evq_parser *parser, const evq_nal *nal);

/* Delivers the frame being read. Ordinarily the first slice of the next one does. */
void evq_parser_end_frame(evq_parser *parser, bool input_ended);

/* Ends the stream; only its parameter sets outlast it. */
void evq_parser_restart(evq_parser *parser);

/* Ends the open frame, and lets go of the host's memory. The next picture asks for it anew. */
void evq_parser_drop_layout(evq_parser *parser);

/* ---- Between the parser's own files ---- */

/* Makes parser->header's picture the current one. Returns false if it cannot be read. */
bool evq_enter_picture(evq_parser *parser, const evq_nal *nal, const evq_pps *pps);

/* Stands frames in for a gap in frame_num before parser->header's picture (8.2.5.2). */
void evq_fill_frame_gap(evq_parser *parser);

/* Follows idr_pic_id, which alone shows a frame lost from a stream of IDR pictures. */
void evq_follow_idr_run(evq_parser *parser);

/* Parses the slice's macroblocks. Sets the summary's `mb_count` and `broken`. */
void evq_read_slice_data(evq_parser *parser, const evq_pps *pps, const evq_reference_lists *lists,
                         evq_bits bits, evq_slice_summary *summary);

/* Finds which macroblocks of the finished frame never arrived. */
void evq_settle_coverage(evq_parser *parser, bool input_ended);

EVQ_INLINE uint32_t evq_frame_mbs(const evq_parser *parser) {
    return parser->sps.mb_width * parser->sps.mb_height;
}

#endif
