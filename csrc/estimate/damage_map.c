#include "estimate/damage_map.h"

#include "support/maths.h"

#define ERROR_UNIT 256.0f
#define FULL_COVER 65535.0f
#define FAINTEST_COVER 0.02f /* less than this of a macroblock counts as healed */
#define QUARTERS 64          /* quarter pixels in a macroblock's side */

/* Shares of an error's energy that a prediction keeps. */
#define KEPT_BY_FILTER 0.98f
#define KEPT_BY_INTRA_FROM_INTER 0.8f
#define KEPT_BY_INTRA_FROM_INTRA 0.95f
#define KEPT_UNSEEN 0.97f
#define LIKENESS_OF_TWO_LISTS 0.85f

typedef struct block_damage {
    float mse, cover;
} block_damage;

/* One picture's pass over the maps. */
typedef struct pass {
    const evq_damage_maps *maps;
    const evq_picture *picture;
    const evq_harm *harm;
    evq_damage_cell *map;
    int32_t columns, rows;
    evq_cell_damage *coarse;
} pass;

/* Pictures of another size are predicted from the means alone. */
static void map_size(evq_damage_maps *maps, uint32_t columns, uint32_t rows) {
    for (uint32_t slot = 0; slot < EVQ_MAX_SLOTS; slot++) {
        maps->slots[slot].mapped &= columns == maps->columns && rows == maps->rows;
    }
    maps->columns = columns;
    maps->rows = rows;
}

void evq_damage_maps_move(evq_damage_maps *maps, const evq_geometry *geometry, evq_carver *carver) {
    maps->geometry = *geometry;
    map_size(maps, 0, 0);
    if (geometry->has_mbs) {
        size_t cells = (size_t)geometry->mb_width * geometry->mb_height * geometry->slots;
        maps->cells = evq_carve(carver, cells * sizeof(evq_damage_cell));
    }
}

void evq_damage_maps_carve(evq_damage_maps *maps, const evq_geometry *geometry,
                           evq_carver *carver) {
    *maps = (evq_damage_maps){0};
    evq_damage_maps_move(maps, geometry, carver);
}

static evq_damage_cell *map_of(const evq_damage_maps *maps, uint8_t slot) {
    return maps->cells + (size_t)slot * maps->geometry.mb_width * maps->geometry.mb_height;
}

float evq_mapped_error(const evq_damage_maps *maps, uint8_t slot, uint32_t index) {
    bool inside = index < maps->geometry.mb_width * maps->geometry.mb_height;
    return inside ? (float)map_of(maps, slot)[index].error / ERROR_UNIT : 0;
}

EVQ_INLINE float at_most(float value, float limit) {
    return value < limit ? value : limit;
}

EVQ_INLINE block_damage unpack(evq_damage_cell cell) {
    float error = (float)cell.error * (1 / ERROR_UNIT);
    return (block_damage){error * error, (float)cell.cover * (1 / FULL_COVER)};
}

EVQ_INLINE block_damage mix(block_damage a, block_damage b, float share_of_b) {
    return (block_damage){a.mse + (b.mse - a.mse) * share_of_b,
                          a.cover + (b.cover - a.cover) * share_of_b};
}

/* Averaging halves an error that only one side has, and so quarters its energy. */
static block_damage average(block_damage a, block_damage b) {
    float shared = LIKENESS_OF_TWO_LISTS * evq_sqrt(a.mse * b.mse);
    return (block_damage){(a.mse + b.mse + 2 * shared) / 4, a.cover > b.cover ? a.cover : b.cover};
}

static block_damage mean_of(const pass *at, uint8_t slot) {
    if (evq_has_slot(at->maps, slot)) {
        return (block_damage){at->maps->slots[slot].mse, at->maps->slots[slot].area};
    }
    bool absent = slot == EVQ_MISSING_SLOT && at->harm->absent_reference > 0;
    return absent ? (block_damage){at->harm->absent_reference, 1} : (block_damage){0, 0};
}

/* The damage of the block that a vector points to, which overlaps up to four macroblocks. */
static block_damage fetch(const pass *at, uint8_t slot, int32_t column, int32_t row, evq_mv mv) {
    if (!evq_has_slot(at->maps, slot) || !at->maps->slots[slot].mapped) {
        return mean_of(at, slot);
    }
    int32_t x = evq_clip(column * QUARTERS + mv.x, 0, (at->columns - 1) * QUARTERS);
    int32_t y = evq_clip(row * QUARTERS + mv.y, 0, (at->rows - 1) * QUARTERS);
    const evq_damage_cell *top =
        map_of(at->maps, slot) + (y / QUARTERS * at->columns + x / QUARTERS);
    const evq_damage_cell *bottom = y % QUARTERS ? top + at->columns : top;
    int32_t right = x % QUARTERS != 0;
    if ((top[0].cover | top[right].cover | bottom[0].cover | bottom[right].cover) == 0) {
        return (block_damage){0, 0};
    }
    float across = (float)(x % QUARTERS) / QUARTERS;
    return mix(mix(unpack(top[0]), unpack(top[right]), across),
               mix(unpack(bottom[0]), unpack(bottom[right]), across),
               (float)(y % QUARTERS) / QUARTERS);
}

static block_damage predict_inter(const pass *at, const evq_mb *mb, int32_t column, int32_t row) {
    int list = mb->ref[0] == EVQ_NO_SLOT;
    block_damage value = fetch(at, mb->ref[list], column, row, mb->mv[list]);
    if (list == 0 && mb->ref[1] != EVQ_NO_SLOT) {
        value = average(value, fetch(at, mb->ref[1], column, row, mb->mv[1]));
    }
    if ((mb->mv[list].x | mb->mv[list].y) & 3) {
        value.mse *= KEPT_BY_FILTER;
    }
    return value;
}

/* Intra prediction copies its neighbours' edges, but never across the start of a slice. */
static block_damage predict_intra(const pass *at, int32_t index, int32_t column,
                                  int32_t slice_start) {
    const int32_t neighbours[2] = {index - 1, index - at->columns};
    block_damage sum = {0, 0};
    float count = 0;
    for (int i = column == 0; i < 2; i++) {
        if (neighbours[i] < slice_start) {
            continue;
        }
        uint8_t kind = at->picture->mbs[neighbours[i]].kind;
        bool intra = kind >= EVQ_MB_INTRA_4X4;
        if (kind != EVQ_MB_MISSING && (intra || !at->picture->constrained_intra)) {
            block_damage edge = unpack(at->map[neighbours[i]]);
            sum.mse += edge.mse * (intra ? KEPT_BY_INTRA_FROM_INTRA : KEPT_BY_INTRA_FROM_INTER);
            sum.cover += edge.cover;
            count++;
        }
    }
    return count > 0 ? (block_damage){sum.mse / count, sum.cover / count} : sum;
}

/* Without macroblocks, a picture takes after the references that lead its lists, in place. */
static block_damage predict_unseen(const pass *at, int32_t column, int32_t row) {
    const evq_picture *picture = at->picture;
    block_damage value = {0, 0};
    for (int list = 0; list < 2 && picture->type != EVQ_TYPE_I; list++) {
        uint8_t slot = picture->first_ref[list];
        if (list == 0 || (picture->type == EVQ_TYPE_B && slot != EVQ_NO_SLOT)) {
            block_damage seen =
                at->map ? fetch(at, slot, column, row, (evq_mv){0, 0}) : mean_of(at, slot);
            value = list ? average(value, seen) : seen;
        }
    }
    value.mse *= KEPT_UNSEEN;
    return value;
}

static bool is_absent(const pass *at, int32_t index) {
    const evq_picture *picture = at->picture;
    return !evq_is_decodable(picture) ||
           (picture->mbs && picture->mbs[index].kind == EVQ_MB_MISSING) ||
           evq_is_missing(at->harm->missing, (uint32_t)index);
}

static block_damage predict(const pass *at, int32_t column, int32_t row, int32_t slice_start) {
    int32_t index = row * at->columns + column;
    if (!at->picture->mbs) {
        return predict_unseen(at, column, row);
    }
    const evq_mb *mb = &at->picture->mbs[index];
    if (mb->kind < EVQ_MB_INTRA_4X4) {
        return predict_inter(at, mb, column, row);
    }
    return mb->kind == EVQ_MB_PCM ? (block_damage){0, 0}
                                  : predict_intra(at, index, column, slice_start);
}

/* The cell that holds a macroblock, along one side. */
EVQ_INLINE int32_t cell_of(int32_t place, int32_t macroblocks, int32_t cells) {
    return ((place + 1) * cells - 1) / macroblocks;
}

static int32_t cell_side(int32_t cell, int32_t macroblocks, int32_t cells) {
    return evq_max((cell + 1) * macroblocks / cells - cell * macroblocks / cells, 1);
}

static void average_cells(const pass *at) {
    for (int32_t i = 0; i < EVQ_CELLS; i++) {
        float each = 1 / (float)(cell_side(i % EVQ_CELL_COLUMNS, at->columns, EVQ_CELL_COLUMNS) *
                                 cell_side(i / EVQ_CELL_COLUMNS, at->rows, EVQ_CELL_ROWS));
        evq_cell_damage sum = at->coarse[i];
        at->coarse[i] = (evq_cell_damage){each * sum.mse, each * sum.fresh, each * sum.absent};
    }
}

static evq_damage_slot spread_by_macroblock(const pass *at) {
    evq_fill(at->coarse, 0, EVQ_CELLS * sizeof *at->coarse);
    const evq_picture *picture = at->picture;
    evq_damage_slot sum = {0};
    uint32_t slice = 0;
    int32_t slice_start = 0;
    for (int32_t row = 0, index = 0; row < at->rows; row++) {
        const float *errors =
            &at->harm->errors[(ptrdiff_t)(row * EVQ_CELL_ROWS / at->rows) * EVQ_CELL_COLUMNS];
        evq_cell_damage *coarse =
            &at->coarse[(ptrdiff_t)cell_of(row, at->rows, EVQ_CELL_ROWS) * EVQ_CELL_COLUMNS];
        for (int32_t column = 0; column < at->columns; column++, index++) {
            while (slice < picture->slice_count && !picture->field_pictures &&
                   picture->slices[slice].first_mb <= (uint32_t)index) {
                slice_start = (int32_t)picture->slices[slice++].first_mb;
            }
            block_damage value = {0, 0};
            if (!is_absent(at, index)) {
                value = predict(at, column, row, slice_start);
            } else if (at->harm->share > 0) {
                float added = errors[column * EVQ_CELL_COLUMNS / at->columns];
                value = fetch(at, at->harm->stand_in, column, row, (evq_mv){0, 0});
                value = (block_damage){value.mse + added, 1};
                sum.fresh += added;
                evq_cell_damage *own = &coarse[cell_of(column, at->columns, EVQ_CELL_COLUMNS)];
                own->fresh += added;
                own->absent++;
            }
            evq_damage_cell cell = {0, 0};
            if (value.cover >= FAINTEST_COVER) {
                float error = at_most(evq_sqrt(value.mse), 255);
                cell.error = (uint16_t)(error * ERROR_UNIT + 0.5f);
                cell.cover = (uint16_t)(at_most(value.cover, 1) * FULL_COVER + 0.5f);
                coarse[cell_of(column, at->columns, EVQ_CELL_COLUMNS)].mse += error * error;
                sum.mse += error * error;
                sum.error += error;
                sum.area += value.cover;
            }
            at->map[index] = cell;
        }
    }
    average_cells(at);
    float each = 1 / (float)(at->columns * at->rows);
    return (evq_damage_slot){each * sum.mse, at_most(each * sum.area, 1), each * sum.error,
                             each * sum.fresh, sum.area > 0};
}

static evq_damage_slot spread_by_means(const pass *at) {
    const evq_harm *harm = at->harm;
    block_damage patch = {mean_of(at, harm->stand_in).mse + harm->mean_error, 1};
    block_damage value = mix(predict_unseen(at, 0, 0), patch, harm->share);
    value.mse = at_most(value.mse, 255 * 255);
    for (int i = 0; i < EVQ_CELLS; i++) {
        at->coarse[i] = (evq_cell_damage){value.mse, harm->share * harm->mean_error, harm->share};
    }
    return (evq_damage_slot){value.mse, value.cover, evq_sqrt(value.mse * value.cover),
                             harm->share * harm->mean_error, false};
}

evq_damage_slot evq_damage_spread(evq_damage_maps *maps, const evq_picture *picture,
                                  const evq_harm *harm) {
    pass at = {
        maps,        picture, harm, NULL, (int32_t)picture->mb_width, (int32_t)picture->mb_height,
        maps->coarse};
    bool affordable = picture->mbs || maps->work_left >= 0;
    if (!affordable || !maps->cells || !evq_has_slot(maps, picture->slot) ||
        picture->mb_width > maps->geometry.mb_width ||
        picture->mb_height > maps->geometry.mb_height) {
        return spread_by_means(&at);
    }
    map_size(maps, picture->mb_width, picture->mb_height);
    maps->work_left -= (int64_t)at.columns * at.rows;
    at.map = map_of(maps, picture->slot);
    if (evq_is_decodable(picture)) {
        /* A second field may refer to the first, which is in this very map. */
        evq_fill(at.map, 0, (size_t)at.columns * (size_t)at.rows * sizeof *at.map);
        maps->slots[picture->slot] = (evq_damage_slot){.mapped = true};
    }
    return spread_by_macroblock(&at);
}
