#include "estimate/luma_map.h"

#include "estimate/luma_cells.h"

/* Intra blocks in a P frame may show something new, and a frame full of them is a cut. */
#define FORGOTTEN_BY_INTRA 0.125f
#define CUT_SHARE 0.85f
#define KEPT_BY_CUT 0.4f
#define FAINTEST 0.02f /* below this share, what is left is dropped */

_Static_assert(EVQ_KEPT_LUMA_MEAN + EVQ_LUMA_INPUTS == EVQ_KEPT_LUMA_INPUTS,
               "the table names each of a luma cell's inputs");

static void take(evq_luma_map *map, const evq_luma *luma, const evq_cell_grid *grid) {
    evq_luma_cell seen[EVQ_CELLS];
    evq_gather_luma_cells(seen, EVQ_CELL_COLUMNS, EVQ_CELL_ROWS, luma);
    for (int index = 0; index < EVQ_CELLS; index++) {
        float fresh[EVQ_KEPT_LUMA_INPUTS] = {1, grid->cells[index].inputs[EVQ_CELL_QP]};
        evq_copy(fresh + EVQ_KEPT_LUMA_MEAN, seen[index].inputs, sizeof seen[index].inputs);
        float *kept = map->cells[index];
        for (int i = 0; i < EVQ_KEPT_LUMA_INPUTS; i++) {
            kept[i] += seen[index].known * (fresh[i] - kept[i]);
        }
    }
}

static void carry(evq_luma_map *map, const evq_cell_grid *grid, bool predicted) {
    float before[EVQ_CELLS][EVQ_KEPT_LUMA_INPUTS];
    evq_copy(before, map->cells, sizeof before);
    bool cut = grid->mean.inputs[EVQ_CELL_INTRA] > CUT_SHARE;
    for (int index = 0; index < EVQ_CELLS; index++) {
        const evq_cell *cell = &grid->cells[index];
        float kept = cut ? KEPT_BY_CUT : 1 - FORGOTTEN_BY_INTRA * cell->inputs[EVQ_CELL_INTRA];
        evq_taps taps = evq_taps_of(index, predicted ? cell->shifts[0] : (evq_shift){0, 0}, kept);
        for (int i = 0; i < EVQ_KEPT_LUMA_INPUTS; i++) {
            map->cells[index][i] = taps.shares[0] * before[taps.places[0]][i] +
                                   taps.shares[1] * before[taps.places[1]][i] +
                                   taps.shares[2] * before[taps.places[2]][i];
        }
    }
}

static void take_mean(evq_luma_map *map) {
    float sums[EVQ_KEPT_LUMA_INPUTS] = {0};
    for (int index = 0; index < EVQ_CELLS; index++) {
        if (map->cells[index][EVQ_KEPT_LUMA_KNOWN] < FAINTEST) {
            evq_fill(map->cells[index], 0, sizeof map->cells[index]);
        }
        for (int i = 0; i < EVQ_KEPT_LUMA_INPUTS; i++) {
            sums[i] += map->cells[index][i];
        }
    }
    for (int i = 0; i < EVQ_KEPT_LUMA_INPUTS; i++) {
        map->mean[i] = sums[i] / EVQ_CELLS;
    }
}

void evq_luma_map_update(evq_luma_map *map, const evq_picture *picture, const evq_cell_grid *grid) {
    /* Where all frames are intra, few have luma, and one is no likelier a cut than the next. */
    bool intra = picture->type == EVQ_TYPE_I;
    bool moves = intra ? !map->after_intra : picture->type == EVQ_TYPE_P;
    moves &= map->mean[EVQ_KEPT_LUMA_KNOWN] > 0;
    map->after_intra = intra;
    if (moves) {
        carry(map, grid, !intra);
    }
    if (picture->luma) {
        take(map, picture->luma, grid);
    }
    if (moves || picture->luma) {
        take_mean(map);
    }
}
