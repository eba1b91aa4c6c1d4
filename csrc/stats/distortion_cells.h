/* Sums up a frame's macroblocks on a coarse grid of cells, at a cost that does not grow with the
 * picture. This is all that the distortion estimate sees. */
#ifndef EVQ_STATS_DISTORTION_CELLS_H
#define EVQ_STATS_DISTORTION_CELLS_H

#include "stats/picture.h"

#define EVQ_CELL_COLUMNS 8
#define EVQ_CELL_ROWS 6
#define EVQ_CELLS 48

/* What slice headers show. Counts and sizes are base-2 logarithms, here and in a cell. */
enum {
    EVQ_HEADER_QP,
    EVQ_HEADER_BITS,
    EVQ_HEADER_IS_I,
    EVQ_HEADER_IS_B,
    EVQ_HEADER_REFERENCE,
    EVQ_HEADER_CABAC,
    EVQ_HEADER_DEBLOCKING,
    EVQ_HEADER_INTERLACED,
    EVQ_HEADER_SIZE,
    EVQ_HEADER_DISTANCE,
    EVQ_HEADER_MATRIX, /* the QP that the scaling matrix adds */
    EVQ_HEADER_INPUTS
};

/* Means over a cell's macroblocks. Side data shows the first few, the syntax all. */
enum {
    EVQ_CELL_QP,
    EVQ_CELL_INTRA,
    EVQ_CELL_QP_CHANGED,
    EVQ_CELL_QP_STEP,
    EVQ_CELL_SPLIT_IN_P, /* in B frames, side data cannot tell a split from direct prediction */
    EVQ_CELL_SPEED,
    EVQ_CELL_AT_REST,
    EVQ_CELL_ROUGHNESS, /* how far a vector is from its neighbour's */
    EVQ_CELL_SIDE_DATA_INPUTS,
    EVQ_CELL_SPLIT = EVQ_CELL_SIDE_DATA_INPUTS,
    EVQ_CELL_SKIP,
    EVQ_CELL_BIPREDICTED,
    EVQ_CELL_INTRA_4X4,
    EVQ_CELL_INTRA_16X16,
    EVQ_CELL_TRANSFORM_8X8,
    EVQ_CELL_CODED,
    EVQ_CELL_CODED_QP, /* where the levels are, against the cell's mean */
    EVQ_CELL_BAND,
    EVQ_CELL_CHROMA = EVQ_CELL_BAND + EVQ_BANDS,
    EVQ_CELL_LEVEL,
    EVQ_CELL_BITS,
    EVQ_CELL_ENERGY,
    EVQ_CELL_TYPICAL_COEFFS, /* means of logarithms: with the above they show unevenness */
    EVQ_CELL_TYPICAL_BITS,
    EVQ_CELL_TYPICAL_ENERGY,
    EVQ_CELL_VECTOR_DIFFERENCE,
    EVQ_CELL_INPUTS
};

typedef struct evq_cell {
    float inputs[EVQ_CELL_INPUTS];
    float from_list_1;      /* share of the prediction */
    float shift_x, shift_y; /* to where it is predicted from, in cells */
} evq_cell;

typedef struct evq_cell_grid {
    float header[EVQ_HEADER_INPUTS];
    evq_cell mean;
    evq_cell cells[EVQ_CELLS]; /* row by row */
} evq_cell_grid;

/* `distance` is to the head of each list, in frames. Without macroblocks, only the header and the
 * mean are filled, and the result is EVQ_DEPTH_HEADERS. */
evq_depth evq_gather_cells(evq_cell_grid *grid, const evq_picture *picture,
                           const int32_t distance[2]);

#endif
