/* The slice header (7.3.3), with the standard's names. */
#ifndef EVQ_CODEC_H264_SLICE_HEADER_H
#define EVQ_CODEC_H264_SLICE_HEADER_H

#include "codec/h264/parameter_sets.h"

#define EVQ_MAX_LIST 32
#define EVQ_MAX_MARKINGS 66

/* Which fields a picture holds, as bits. */
enum {
    EVQ_TOP_FIELD = 1,
    EVQ_BOTTOM_FIELD = 2,
    EVQ_FRAME = 3
};

typedef struct evq_list_modification {
    uint8_t idc; /* modification_of_pic_nums_idc */
    uint32_t value;
} evq_list_modification;

typedef struct evq_marking {
    uint8_t operation; /* memory_management_control_operation */
    uint8_t index;     /* long_term_frame_idx, or max_long_term_frame_idx_plus1 */
    uint32_t number;   /* difference_of_pic_nums_minus1, or long_term_pic_num */
} evq_marking;

typedef struct evq_slice_header {
    bool idr, reference;
    bool switching; /* SP or SI */
    bool mbaff;
    bool redundant;
    bool direct_spatial;
    bool deblocking;
    uint8_t type; /* evq_frame_type */
    uint8_t pps_id;
    uint8_t colour_plane_id;
    uint8_t structure;
    uint8_t cabac_init_idc;
    int8_t qp;
    evq_weight weight; /* of RefPicList0[0] */
    uint32_t first_mb; /* as an address: doubled under MBAFF */
    uint32_t frame_num;
    uint32_t idr_pic_id;
    uint32_t pic_order_cnt_lsb;
    int32_t delta_pic_order_cnt_bottom;
    int32_t delta_pic_order_cnt[2];
    uint8_t num_ref_idx_active[2]; /* 0 for a list that the slice type lacks */
    uint8_t modification_count[2];
    bool long_term_reference, adaptive_marking;
    bool resets_order; /* it holds operation 5 */
    uint8_t marking_count;
    evq_list_modification modifications[2][EVQ_MAX_LIST];
    evq_marking markings[EVQ_MAX_MARKINGS];
} evq_slice_header;

typedef enum evq_header_result {
    EVQ_HEADER_READ,
    EVQ_HEADER_NO_PARAMETERS,
    EVQ_HEADER_CORRUPT
} evq_header_result;

/* Leaves `bits` at the slice data, unless the picture has slice groups. */
evq_header_result evq_read_slice_header(evq_slice_header *header, evq_bits *bits,
                                        const evq_parameter_sets *sets);

/* 7.4.1.2.4: whether the two slices belong to different pictures. */
bool evq_begins_picture(const evq_slice_header *header, const evq_slice_header *previous);

#endif
