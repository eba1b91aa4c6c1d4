/* The state of parsing slice data (7.3.8). Places count luma samples. */
#ifndef EVQ_CODEC_HEVC_SLICE_H
#define EVQ_CODEC_HEVC_SLICE_H

#include "codec/hevc/contexts.h"
#include "codec/hevc/frontier.h"
#include "codec/hevc/rebuild.h"
#include "codec/hevc/references.h"
#include "codec/hevc/scans.h"
#include "codec/nal/pieces.h"

/* PartMode (table 7-10). */
enum {
    HEVC_PART_2Nx2N,
    HEVC_PART_2NxN,
    HEVC_PART_Nx2N,
    HEVC_PART_NxN,
    HEVC_PART_2NxnU,
    HEVC_PART_2NxnD,
    HEVC_PART_nLx2N,
    HEVC_PART_nRx2N
};

/* The motion that a picture keeps of each 16x16 block, for temporal prediction (8.5.3.2.8). */
typedef struct hevc_collocated {
    hevc_vector vectors[2];
    int16_t distances[2]; /* as in hevc_reference; 0 where the list is not used */
} hevc_collocated;

typedef struct hevc_list_entry {
    int16_t distance;
    uint8_t index; /* in the decoded picture buffer */
    uint8_t slot;  /* for the statistics */
} hevc_list_entry;

typedef struct hevc_block {
    int32_t x, y, width, height;
} hevc_block;

typedef struct hevc_coding_unit {
    int32_t x, y;
    uint32_t log2_size;
    uint8_t depth, part_mode, max_transform_depth;
    bool intra, transquant_bypass;
    uint8_t luma_modes[4], chroma_modes[4]; /* by quarter */
} hevc_coding_unit;

/* The 8x8 coding units of one 16x16 block. */
typedef struct hevc_quarters {
    uint8_t intra, inter;
    uint8_t intra_kind;
} hevc_quarters;

typedef struct hevc_residual_tables {
    /* By scanIdx and the log2 of the side, from step to 8 * y + x and back. */
    uint8_t places[HEVC_SCANS][4][64], steps[HEVC_SCANS][4][64];
    /* sigCtx of each step in a sub-block, by prevCsbf; the last row is for 4x4 blocks. */
    uint8_t sig_contexts[HEVC_SCANS][5][16];
} hevc_residual_tables;

typedef struct hevc_slice {
    evq_cabac cabac;
    evq_bits bits;
    bool failed;
    uint8_t log2_max_transform_skip_size; /* 0 if there is none */
    uint16_t region;                      /* see hevc_stamp */
    evq_piece piece;
    hevc_coding_unit cu;
    const hevc_sps *sps;
    const hevc_pps *pps;
    hevc_slice_header header;
    hevc_neighbour *frontier; /* at the diagonal through the picture's corner */

    /* Quantization groups (8.6.1). */
    int32_t qp;
    uint8_t log2_group_size; /* past any block's if the QP cannot change */
    bool qp_delta_due;
    bool lossy;                   /* some coding unit was quantised */
    uint64_t row_qps, column_qps; /* the latest in each 8 samples of the coding tree block */

    /* Motion. The lists begin with an entry for a ref_idx of -1. */
    hevc_list_entry lists[2][1 + HEVC_MAX_REFERENCES];
    bool no_backward_prediction;
    const hevc_collocated *collocated; /* or NULL */
    hevc_collocated *own_motion;       /* or NULL */
    hevc_neighbour unit_corner;        /* above left of the coding unit, which overwrites it */

    /* Statistics. */
    evq_mb *records;
    hevc_quarters quarters;
    uint32_t charged;             /* the position up to which bits are in the records */
    uint32_t chroma_coeffs;       /* that are not there yet */
    uint32_t turn;                /* deals out what a large block has among its records */
    hevc_rebuild *corner_rebuild; /* for the first coding unit alone, where `rebuild` is NULL */
    evq_picture *picture;
    hevc_rebuild *rebuild; /* NULL unless luma is being rebuilt */

    hevc_contexts contexts;
    evq_cabac_transitions transitions;
    hevc_residual_tables tables;
    bool wavefront_saved;
    hevc_contexts wavefront;
} hevc_slice;

EVQ_INLINE hevc_neighbour *hevc_frontier_at(const hevc_slice *slice, int32_t x, int32_t y) {
    return slice->frontier + ((x >> 2) - (y >> 2));
}

EVQ_INLINE bool hevc_in_region(const hevc_slice *slice, const hevc_neighbour *neighbour) {
    return neighbour->stamp.region == slice->region;
}

/* Makes a block known to those that follow. */
EVQ_INLINE void hevc_advance_frontier(hevc_slice *slice, hevc_block block, hevc_neighbour entry) {
    entry.depth = slice->cu.depth;
    entry.stamp = (hevc_stamp){slice->region, (uint8_t)((block.x + block.width) >> 2),
                               (uint8_t)((block.y + block.height) >> 2)};
    uint64_t words[2]; /* or else it is stored field by field */
    evq_copy(words, &entry, sizeof entry);
    hevc_neighbour *corner = hevc_frontier_at(slice, block.x, block.y);
    for (int32_t i = 1 - (block.height >> 2); i < block.width >> 2; i++) {
        evq_copy(&corner[i], words, sizeof entry);
    }
}

EVQ_INLINE uint32_t hevc_position(const hevc_slice *slice) {
    return evq_cabac_position(&slice->cabac, &slice->bits);
}

/* ---- Bins. Outside residual coding they are not inlined, which keeps the code small. ---- */

uint32_t evq_hevc_bin(hevc_slice *slice, uint32_t context);
uint32_t evq_hevc_bypass_bits(hevc_slice *slice, uint32_t count);
/* Counts bypass bins of 1, up to `most`. */
uint32_t evq_hevc_bypass_unary(hevc_slice *slice, uint32_t most);
uint32_t evq_hevc_exp_golomb(hevc_slice *slice, int order);
bool evq_hevc_terminate(hevc_slice *slice);

/* ---- Syntax structures, from the top down ---- */

void evq_hevc_skip_sao(hevc_slice *slice, int32_t x, int32_t y);
void evq_hevc_read_coding_tree(hevc_slice *slice, int32_t x, int32_t y);
/* The prediction of the current coding unit. These return whether a transform tree follows. */
bool evq_hevc_read_intra_unit(hevc_slice *slice);
bool evq_hevc_read_inter_unit(hevc_slice *slice);
void evq_hevc_read_skipped_unit(hevc_slice *slice);
void evq_hevc_read_transform_tree(hevc_slice *slice);

void evq_hevc_build_residual_tables(hevc_residual_tables *tables);
void evq_hevc_read_luma_residual(hevc_slice *slice, int32_t x, int32_t y, uint32_t log2_size,
                                 uint32_t scan_idx);
void evq_hevc_read_chroma_residual(hevc_slice *slice, uint32_t log2_size, uint32_t scan_idx);

#endif
