/* The slice segment header (7.3.6). */
#ifndef EVQ_CODEC_HEVC_SLICE_HEADER_H
#define EVQ_CODEC_HEVC_SLICE_HEADER_H

#include "codec/hevc/nal_unit.h"
#include "codec/hevc/tiles.h"

/* What each slice segment has of its own. */
typedef struct hevc_segment {
    uint8_t nal_type, temporal_id, pps_id;
    bool first_in_picture, dependent;
    hevc_tiles tiles;
    hevc_ctb start;
    uint32_t first_mb; /* the 16x16 blocks that are coded before it */
} hevc_segment;

typedef struct hevc_long_term {
    uint32_t delta_poc_msb_cycle;
    uint16_t poc_lsb;
    bool used, msb_present;
} hevc_long_term;

/* What a dependent segment inherits. */
typedef struct hevc_slice_header {
    uint8_t type; /* evq_frame_type */
    uint8_t colour_plane_id;
    uint32_t pic_order_cnt_lsb;
    hevc_short_term_set short_term;
    uint8_t long_term_count;
    hevc_long_term long_term[HEVC_MAX_REFERENCES];
    bool temporal_mvp_enabled, sao_luma, sao_chroma;
    uint8_t num_ref_idx_active[2];
    uint8_t list_entries[2][HEVC_MAX_REFERENCES]; /* into RefPicListTemp, modified or not */
    bool mvd_l1_zero, cabac_init, collocated_from_l0;
    uint8_t collocated_ref_idx, max_num_merge_cand;
    int8_t qp;
    evq_weight weight; /* of RefPicList0[0] */
    bool deblocking;
} hevc_slice_header;

typedef enum hevc_header_result {
    HEVC_HEADER_READ,
    HEVC_HEADER_NO_PARAMETERS,
    HEVC_HEADER_CORRUPT
} hevc_header_result;

/* Reads up to slice_segment_address. */
hevc_header_result evq_hevc_read_segment(hevc_segment *segment, evq_bits *bits,
                                         const hevc_parameter_sets *sets);

/* Reads on up to the entry points, if the segment is independent. Returns false if it is corrupt.
 */
bool evq_hevc_read_slice_header(hevc_slice_header *header, evq_bits *bits, uint8_t nal_type,
                                const hevc_sps *sps, const hevc_pps *pps);

/* Where the substreams of tiles and wavefronts begin. */
typedef struct hevc_entry_points {
    evq_bits offsets; /* stands at the next entry_point_offset_minus1 */
    uint32_t left, offset_bits;
} hevc_entry_points;

/* Reads the rest of the header, and leaves `bits` at the slice data. */
hevc_entry_points evq_hevc_read_entry_points(evq_bits *bits, const hevc_sps *sps,
                                             const hevc_pps *pps);

#endif
