/* Sums up a frame's macroblocks on a coarse grid of cells, at a cost that does not grow with the
 * picture. */
#ifndef EVQ_ESTIMATE_DISTORTION_CELLS_H
#define EVQ_ESTIMATE_DISTORTION_CELLS_H

#include "codec/picture.h"
#include "estimate/inputs.h"

#define EVQ_CELL_COLUMNS 8
#define EVQ_CELL_ROWS 6
#define EVQ_CELLS 48

/* To where a cell is predicted from, in cells. Each is from -0.5 to 0.5. */
typedef struct evq_shift {
    float x, y;
} evq_shift;

typedef struct evq_cell {
    float inputs[EVQ_CELL_INPUTS];
    float from_list_1;   /* share of the prediction */
    evq_shift shifts[2]; /* for each list: in a pan they point opposite ways */
} evq_cell;

/* The cells that a shifted one overlaps most, and by how much. */
typedef struct evq_taps {
    int places[3];
    float shares[3];
} evq_taps;

/* The shares add up to `total`. */
EVQ_INLINE evq_taps evq_taps_of(int index, evq_shift shift, float total) {
    int column = index % EVQ_CELL_COLUMNS, row = index / EVQ_CELL_COLUMNS;
    int beside = evq_clip(column + (shift.x < 0 ? -1 : 1), 0, EVQ_CELL_COLUMNS - 1);
    int beyond = evq_clip(row + (shift.y < 0 ? -1 : 1), 0, EVQ_CELL_ROWS - 1);
    float x = total * __builtin_fabsf(shift.x), y = total * __builtin_fabsf(shift.y);
    return (evq_taps){{index, index - column + beside, beyond * EVQ_CELL_COLUMNS + column},
                      {total - x - y, x, y}};
}

typedef struct evq_cell_grid {
    float header[EVQ_HEADER_INPUTS];
    evq_cell mean;
    evq_cell cells[EVQ_CELLS]; /* row by row */
} evq_cell_grid;

/* `distance` is to the head of each list, in frames. Without macroblocks, only the header and the
 * mean are filled, and the result is EVQ_DEPTH_HEADERS. */
evq_depth evq_gather_cells(evq_cell_grid *grid, const evq_picture *picture,
                           const int32_t distance[2]);

/* Fills the cells of a frame whose macroblocks were not read, from an earlier one's that were.
 * Without such a frame, they are all the mean that the headers give. */
void evq_borrow_cells(evq_cell_grid *grid, const evq_cell_grid *earlier);

#endif
