/* The memory that a sequence takes. */
#ifndef EVQ_CODEC_HEVC_LAYOUT_H
#define EVQ_CODEC_HEVC_LAYOUT_H

#include "codec/codec.h"
#include "codec/hevc/slice.h"
#include "codec/luma.h"

typedef struct hevc_layout {
    evq_geometry geometry;
    uint32_t ctbs;
    bool parses, keeps_motion, rebuilds_luma;
} hevc_layout;

typedef struct hevc_maps {
    evq_slice_summary *summaries; /* room for one at each coding tree block */
    uint8_t *covered;             /* by coding tree block, row by row */
    evq_mb *records;
    hevc_neighbour *frontier;
    hevc_collocated *motion[HEVC_DPB_SIZE]; /* NULL past the layout's slots */
    hevc_rebuild *rebuild;
    uint16_t *edge;
    hevc_stamp *stamps;
    evq_luma luma;
} hevc_maps;

hevc_layout evq_hevc_layout_of(const hevc_sps *sps, const edgevq_settings *settings);
bool evq_hevc_same_layout(const hevc_layout *a, const hevc_layout *b);

/* Returns the bytes taken. With no memory, it only measures. */
size_t evq_hevc_carve_maps(hevc_maps *maps, const hevc_layout *layout, void *memory);

/* The entries of a frontier of 4x4 blocks. */
EVQ_INLINE size_t hevc_diagonals(const evq_geometry *geometry) {
    return 4 * ((size_t)geometry->mb_width + geometry->mb_height) + 2 * HEVC_FRONTIER_MARGIN;
}

/* See evq_codec.measure. */
bool evq_hevc_measure(const edgevq_settings *settings, const edgevq_stream_size *stream,
                      evq_needs *needs);

#endif
