#include "codec/av1/candidates.h"

/* Towards zero at a half. Neighbours' vectors have the frame's precision already. */
EVQ_INLINE int16_t coarsen(int32_t length, int32_t dropped) {
    return (int16_t)((length + (dropped >> 1) + (length < 0)) & ~dropped);
}

EVQ_INLINE av1_mv at_frame_precision(const av1_frame_header *header, av1_mv mv) {
    int32_t dropped = header->integer_vectors ? 7 : 1;
    return header->eighth_vectors
               ? mv
               : (av1_mv){.y = coarsen(mv.y, dropped), .x = coarsen(mv.x, dropped)};
}

/* Of the block's centre (7.10.2.1). A plain shift has its two terms the other way round. */
EVQ_NOINLINE static av1_mv global_vector(const av1_frame_header *header, const av1_block *block,
                                         const av1_warp *warp) {
    const int32_t *terms = warp->terms;
    int32_t lengths[2] = {terms[1] >> 13, terms[0] >> 13};
    int64_t x = 4 * block->column + 2 * block->width - 1,
            y = 4 * block->row + 2 * block->height - 1;
    int32_t coarse = !header->eighth_vectors;
    for (int i = 0; i < 2 && warp->type != AV1_TRANSLATION; i++) {
        int64_t shift = terms[i] + terms[2 + 2 * i] * x + terms[3 + 2 * i] * y;
        lengths[i] =
            (int32_t)((shift + (4096 << coarse) - (shift < 0)) >> (13 + coarse)) * (1 + coarse);
    }
    return at_frame_precision(header, (av1_mv){.y = (int16_t)lengths[1], .x = (int16_t)lengths[0]});
}

/* A ninth is left just past the end, where it counts for nothing. */
EVQ_INLINE void add(av1_candidates *found, av1_mv_pair vectors, uint32_t weight) {
    uint32_t count = found->count, place = 0;
    found->vectors[count] = vectors;
    found->weights[count] = 0;
    while (found->vectors[place].both != vectors.both) {
        place++;
    }
    found->weights[place] += weight;
    found->count = count + ((place == count) & (count < AV1_MOST_CANDIDATES));
}

/* Returns whether the neighbour has the block's references. */
static bool consider(av1_candidates *found, const av1_block *other, uint32_t weight) {
    av1_mv_pair vectors = other->vectors;
    if (found->references[1]) {
        if (other->references[0] != found->references[0] ||
            other->references[1] != found->references[1]) {
            return false;
        }
    } else {
        bool second = other->references[1] == found->references[0];
        if (!second && other->references[0] != found->references[0]) {
            return false;
        }
        vectors = (av1_mv_pair){{other->vectors.mv[second]}};
    }
    if (EVQ_UNLIKELY(other->warped)) {
        for (int list = 0; list < 2; list++) {
            vectors.mv[list] = found->warps[list] ? found->global.mv[list] : vectors.mv[list];
        }
    }
    add(found, vectors, weight);
    found->near_coded |= other->coded_vector & !found->complete;
    return true;
}

/* Walks along a row or a column of block numbers. A neighbour weighs by the length that it shares
 * with the block. `shift` is 1 in the map of cells, which has a number for every second unit. */
EVQ_INLINE bool walk(const av1_tile *tile, av1_candidates *found, const uint16_t *numbers,
                     ptrdiff_t stride, int32_t shift, bool across) {
    const av1_block *block = tile->current.block;
    int32_t side = across ? block->width : block->height, least = side >= 16 ? 4 : 1 + shift;
    int32_t end =
        evq_min(across ? av1_visible_width(tile, block) : av1_visible_height(tile, block), 16);
    bool matched = false;
    for (int32_t at = 0, length = 0; at < end; at += length) {
        const av1_block *other = &tile->blocks[numbers[(at >> shift) * stride]];
        length = evq_max(evq_min(side, across ? other->width : other->height), least);
        matched |= consider(found, other, 2 * (uint32_t)length);
    }
    return matched;
}

void evq_av1_find_near_candidates(const av1_tile *tile, av1_candidates *found) {
    const av1_block *block = tile->current.block;
    found->count = 0;
    found->near_coded = found->complete = false;
    found->global.both = 0;
    for (int list = 0; list < 2; list++) {
        const av1_warp *warp = &tile->header->kept.warps[block->references[list]];
        found->references[list] = block->references[list];
        found->warps[list] = warp->type > AV1_TRANSLATION;
        if (EVQ_UNLIKELY(warp->type)) {
            found->global.mv[list] = global_vector(tile->header, block, warp);
        }
    }
    bool above = walk(tile, found, tile->current.corner + 1, 1, 0, true);
    bool left = walk(tile, found, tile->current.corner - 1, -1, 0, false);
    above |= consider(found, av1_above_right(tile), 4);
    found->sides = found->near_sides = above * AV1_MATCH_ABOVE + left * AV1_MATCH_LEFT;
    found->near_count = found->count;
}

/* ---- The projected motion (7.10.2.5) ---- */

EVQ_INLINE const av1_cell_motion *projected_at(const av1_tile *tile, int32_t column, int32_t row) {
    return tile->field.cells + (size_t)(row >> 1) % AV1_FIELD_ROWS * tile->cell_stride +
           (column >> 1);
}

EVQ_INLINE av1_mv scale_to(const av1_frame_header *header, av1_cell_motion motion,
                           uint32_t reference) {
    int32_t frames =
        evq_clip(header->distances[reference], -AV1_FURTHEST_FRAME, AV1_FURTHEST_FRAME);
    return at_frame_precision(header, av1_scale_motion(motion, frames));
}

bool evq_av1_leaves_global_motion(const av1_tile *tile, const av1_candidates *found) {
    av1_cell_motion motion =
        *projected_at(tile, tile->current.block->column, tile->current.block->row);
    av1_mv mv = scale_to(tile->header, motion, found->references[0]), global = found->global.mv[0];
    return !motion | ((evq_abs(mv.y - global.y) | evq_abs(mv.x - global.x)) >= 16);
}

static void add_motion(const av1_tile *tile, av1_candidates *found, av1_cell_motion motion,
                       uint32_t cells) {
    av1_mv_pair vectors = {{scale_to(tile->header, motion, found->references[0])}};
    if (found->references[1]) {
        vectors.mv[1] = scale_to(tile->header, motion, found->references[1]);
    }
    add(found, vectors, 2 * cells);
}

/* Cells mostly come in runs, and a run is scaled and looked up once. */
typedef struct cell_run {
    av1_cell_motion motion;
    uint32_t cells;
} cell_run;

EVQ_INLINE void extend(const av1_tile *tile, av1_candidates *found, cell_run *run,
                       av1_cell_motion motion) {
    if (motion != run->motion) {
        if (run->motion) {
            add_motion(tile, found, run->motion, run->cells);
        }
        *run = (cell_run){motion, 0};
    }
    run->cells++;
}

static void add_projected(const av1_tile *tile, av1_candidates *found) {
    const av1_block *block = tile->current.block;
    int32_t column = block->column, row = block->row;
    int32_t width = evq_min(av1_visible_width(tile, block), 16),
            step_x = block->width >= 16 ? 4 : 2;
    int32_t height = evq_min(av1_visible_height(tile, block), 16),
            step_y = block->height >= 16 ? 4 : 2;
    cell_run run = {0};
    for (int32_t y = 0; y < height; y += step_y) {
        const av1_cell_motion *line = projected_at(tile, column, row + y);
        for (int32_t x = 0; x < width; x += step_x) {
            extend(tile, found, &run, line[x >> 1]);
        }
    }
    if (av1_shorter(block->shape) && av1_longer(block->shape) < 4) {
        /* Three cells around the bottom corners, if they are in the same 64x64 square. */
        int32_t right = column + block->width, bottom = row + block->height;
        bool has_right = right % 16 && right < tile->end_column;
        bool has_below = bottom % 16 && bottom < tile->end_row;
        if (has_below && column % 16) {
            extend(tile, found, &run, *projected_at(tile, column - 2, bottom));
        }
        if (has_below && has_right) {
            extend(tile, found, &run, *projected_at(tile, right, bottom));
        }
        if (has_right && bottom <= tile->end_row) {
            extend(tile, found, &run, *projected_at(tile, right, bottom - 2));
        }
    }
    extend(tile, found, &run, 0);
}

/* ---- The second and third cells above and to the left ---- */

static void add_distant(const av1_tile *tile, av1_candidates *found) {
    const av1_block *block = tile->current.block;
    int32_t column = block->column / 2, row = block->row / 2;
    ptrdiff_t stride = (ptrdiff_t)tile->cell_stride;
    bool above = consider(found, av1_above(tile, -1), 4), left = false;
    for (int32_t back = 2; back <= 3; back++) {
        int32_t y = (block->row + 1) / 2 - back, x = (block->column + 1) / 2 - back;
        if (2 * y >= tile->first_row && block->height >= back - 1) {
            above |=
                walk(tile, found, tile->coarse + y % AV1_COARSE_ROWS * stride + column, 1, 1, true);
        }
        if (2 * x >= tile->first_column && block->width >= back - 1) {
            left |= walk(tile, found, tile->coarse + row % AV1_COARSE_ROWS * stride + x, stride, 1,
                         false);
        }
    }
    found->sides |= above * AV1_MATCH_ABOVE + left * AV1_MATCH_LEFT;
}

/* The heaviest first, and otherwise as they came. */
static void sort(av1_candidates *found, uint32_t first, uint32_t end) {
    for (uint32_t next = first + 1; next < end; next++) {
        av1_mv_pair vectors = found->vectors[next];
        uint32_t weight = found->weights[next], place = next;
        for (; place > first && found->weights[place - 1] < weight; place--) {
            found->vectors[place] = found->vectors[place - 1];
            found->weights[place] = found->weights[place - 1];
        }
        found->vectors[place] = vectors;
        found->weights[place] = weight;
    }
}

/* ---- With fewer than two, vectors to other references will do (7.10.2.12) ---- */

/* For one reference of a compound block: the first two vectors to it, and the first two others. */
typedef struct stand_ins {
    av1_mv own[2], others[2];
    uint32_t own_count, other_count;
} stand_ins;

/* A vector to the other side in time is turned round. */
EVQ_INLINE av1_mv facing(const av1_frame_header *header, av1_mv mv, uint32_t from, uint32_t to) {
    bool turned = (header->future >> from ^ header->future >> to) & 1;
    return turned ? (av1_mv){.y = (int16_t)-mv.y, .x = (int16_t)-mv.x} : mv;
}

static void borrow(const av1_tile *tile, av1_candidates *found, stand_ins spare[2], av1_mv mv,
                   uint32_t reference) {
    if (!found->references[1]) {
        add(found, (av1_mv_pair){{facing(tile->header, mv, reference, found->references[0])}}, 0);
        return;
    }
    for (int list = 0; list < 2; list++) {
        stand_ins *to = &spare[list];
        if (reference == found->references[list] && to->own_count < 2) {
            to->own[to->own_count++] = mv;
        } else if (to->other_count < 2) {
            to->others[to->other_count++] =
                facing(tile->header, mv, reference, found->references[list]);
        }
    }
}

static void pair_up(av1_candidates *found, const stand_ins spare[2]) {
    for (uint32_t rank = 0; found->count < 2; rank++) {
        av1_mv_pair pair = found->global;
        for (int list = 0; list < 2; list++) {
            const stand_ins *from = &spare[list];
            if (rank < from->own_count) {
                pair.mv[list] = from->own[rank];
            } else if (rank - from->own_count < from->other_count) {
                pair.mv[list] = from->others[rank - from->own_count];
            }
        }
        if (rank || !found->count || pair.both != found->vectors[0].both) {
            found->vectors[found->count++] = pair;
        }
    }
}

static void make_up_two(const av1_tile *tile, av1_candidates *found) {
    const av1_block *block = tile->current.block;
    int32_t end =
        evq_min(evq_min(av1_visible_width(tile, block), av1_visible_height(tile, block)), 16);
    stand_ins spare[2] = {0};
    for (int32_t side = 1; side >= -1 && !tile->header->intra; side -= 2) {
        for (int32_t at = 0; at < end && found->count < 2;) {
            const av1_block *other = &tile->blocks[tile->current.corner[side * (1 + at)]];
            for (int list = 0; list < 2 && other->references[list]; list++) {
                borrow(tile, found, spare, other->vectors.mv[list], other->references[list]);
            }
            at += side > 0 ? other->width : other->height;
        }
    }
    if (found->references[1]) {
        pair_up(found, spare);
    }
    for (uint32_t place = found->count; place < 2; place++) {
        found->vectors[place] = found->global;
    }
}

void evq_av1_find_all_candidates(const av1_tile *tile, av1_candidates *found) {
    if (found->complete) {
        return;
    }
    found->complete = true;
    if (tile->header->temporal_vectors) {
        add_projected(tile, found);
    }
    add_distant(tile, found);
    sort(found, 0, found->near_count);
    sort(found, found->near_count, found->count);
    if (found->count < 2) {
        make_up_two(tile, found);
    }
}
