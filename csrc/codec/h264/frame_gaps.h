/* Gaps in frame_num (8.2.5.2). They are lost frames, unless the sequence allows them and nothing
 * is predicted from them. */
#ifndef EVQ_CODEC_H264_FRAME_GAPS_H
#define EVQ_CODEC_H264_FRAME_GAPS_H

#include "codec/codec.h"
#include "codec/h264/references.h"

/* What the latest pictures lead one to expect of the next. */
typedef struct evq_gaps {
    uint32_t previous_ref_frame_num;
    int32_t previous_ref_order;
    uint8_t previous_ref_slot;
    int32_t ref_order_steps[2]; /* between the last three references, the latest first */
    uint8_t usual_references;   /* in the list of the last P picture */
    bool may_be_edit; /* an I picture after a gap: its step in order says nothing of later ones */
    bool frame_num_repeated;
    uint32_t idr_run;    /* IDR pictures in a row */
    uint32_t idr_ids[3]; /* idr_pic_id of the last IDR pictures, the latest first */
    uint32_t idr_id_count;
} evq_gaps;

/* The picture that is about to begin, and what standing frames in before it changes. */
typedef struct evq_next_picture {
    const evq_sps *sps;
    const evq_slice_header *header;
    evq_picture *picture;      /* with its sequence's fields */
    evq_slice_header *scratch; /* too large for the stack */
    evq_dpb *dpb;
    evq_order_state *order;
    evq_codec_host *host;
} evq_next_picture;

/* Begins a stream at this picture, with nothing missing before it. */
void evq_gaps_start(evq_gaps *gaps, const evq_next_picture *next);

/* Notes a finished reference field or frame. `order` is that of all its frame's fields so far. */
void evq_gaps_note_reference(evq_gaps *gaps, const evq_dpb *dpb, uint8_t slot, int32_t order,
                             bool steps_on);

/* Stands frames in for a gap before a picture that is not an IDR, and delivers the lost ones. */
void evq_fill_frame_gap(evq_gaps *gaps, const evq_next_picture *next);

/* Follows idr_pic_id, which alone shows a frame lost from a stream of IDR pictures, or a whole
 * group from any other. */
void evq_follow_idr_run(evq_gaps *gaps, const evq_next_picture *next, bool encoder_began);

#endif
