/* The standard's numbers, which write_tables.py writes into tables.c. */
#ifndef EVQ_CODEC_VP9_TABLES_H
#define EVQ_CODEC_VP9_TABLES_H

#include "codec/vp9/probabilities.h"

#define VP9_BLOCK_SIZES 13
#define VP9_CANDIDATES 8
#define VP9_LAST_BAND_START 21

/* DC_PRED to TM_PRED. The directions are in degrees. */
enum {
    VP9_DC,
    VP9_VERTICAL,
    VP9_HORIZONTAL,
    VP9_D45,
    VP9_D135,
    VP9_D117,
    VP9_D153,
    VP9_D207,
    VP9_D63,
    VP9_TRUE_MOTION,
    VP9_INTRA_MODES
};

/* The bits of a transform type. With neither, both ways are a DCT. */
enum {
    VP9_ADST_DOWN = 1,
    VP9_ADST_ACROSS = 2
};

extern const uint8_t evq_vp9_default_probabilities[VP9_NODES];
extern const uint8_t evq_vp9_key_y_mode_probabilities[VP9_INTRA_MODES][VP9_INTRA_MODES][9];
extern const uint8_t evq_vp9_key_uv_mode_probabilities[VP9_INTRA_MODES][9];
extern const uint8_t evq_vp9_key_partition_probabilities[16][3];
/* For the tokens above 1, by the probability of a 1, less one. */
extern const uint8_t evq_vp9_pareto_tail[255][8];
/* Of categories 1 to 5, then of category 6 at 12 bits. */
extern const uint8_t evq_vp9_extra_bit_probabilities[33];

/* Each place is row * side + column. The small ones are the default, row and column scans of 4x4,
 * then those of 8x8 and of 16x16. */
extern const uint8_t evq_vp9_small_scans[3 * (16 + 64 + 256)];
extern const uint16_t evq_vp9_large_scan[1024];
/* By step of the scan, for 4x4 and for the rest. */
extern const uint8_t evq_vp9_bands[2][VP9_LAST_BAND_START + 1];

extern const uint8_t evq_vp9_update_steps[255];                /* inv_map_table */
extern const uint8_t evq_vp9_mode_contexts[19];                /* counter_to_context */
extern const uint8_t evq_vp9_transform_types[VP9_INTRA_MODES]; /* by intra mode */
/* Where a block looks for vectors: a row and a column from its corner, in cells. */
extern const int8_t evq_vp9_candidates[VP9_BLOCK_SIZES][VP9_CANDIDATES][2];

/* Two entries a node. One above 0 is the place of the next node; any other is a leaf, negated. */
extern const int8_t evq_vp9_intra_mode_tree[18];
extern const int8_t evq_vp9_vector_class_tree[20];

extern const uint16_t evq_vp9_cosines[33]; /* of 64ths of pi, with 14 bits of fraction */
extern const uint16_t evq_vp9_sines[4];    /* of the four-point ADST */

#endif
