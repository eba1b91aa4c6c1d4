/* Neighbours in MBAFF frames (6.4.12.2, table 6-4).
 *
 * Where a neighbour's frame or field mode differs from the current macroblock's, its edge is copied
 * into a stand-in, in the current one's rows and units. The rest of the parser then needs to know
 * nothing of MBAFF. */
#include "codec/h264/neighbours.h"

enum {
    LEFT,
    TOP,
    TOP_RIGHT,
    TOP_LEFT
};

typedef struct place {
    const evq_mb_state *mb;
    int row; /* of 4x4 blocks */
} place;

static bool is_field(const evq_mb_state *mb) {
    return (mb->flags & EVQ_FIELD_MB) != 0;
}

/* Where line `y` of the current macroblock, `height` lines high, meets a pair of the other mode. */
static place beside(const evq_mb_state *pair, bool bottom, int y, int height) {
    if (is_field(pair)) {
        return (place){pair + (y & 1), (y + (bottom ? height : 0)) >> 3};
    }
    int line = 2 * y + bottom;
    return (place){pair + (line >= height), (line & (height - 1)) >> 2};
}

/* Copies one block's motion from a macroblock of the other mode (8.4.1.3.2, 9.3.3.1.1.7). */
static void convert_motion(const evq_slice *slice, evq_mb_state *to, int to_block,
                           const evq_mb_state *from, int from_block) {
    for (int list = 0; list < 2 && slice->view->count[list]; list++) {
        evq_vector vector = from->mv[list][from_block];
        int ref = (int)from->ref[list][from_block];
        if (ref >= 0) {
            ref = slice->field ? ref * 2 : ref >> 1;
            vector.mv.y = (int16_t)(slice->field ? vector.mv.y / 2 : vector.mv.y * 2);
        }
        to->mv[list][to_block] = vector;
        to->ref[list][to_block] = (int8_t)ref;
        if (slice->uses_cabac) {
            int mvd = from->mvd[list][from_block];
            int vertical = slice->field ? mvd >> 9 : evq_min((mvd >> 8) * 2, 127);
            to->mvd[list][to_block] = (uint16_t)((mvd & 255) | vertical << 8);
        }
    }
    to->direct |= (uint16_t)(((from->direct >> from_block) & 1) << to_block);
}

static void convert_left_residual(const evq_slice *slice, evq_mb_state *to,
                                  const evq_mb_state *pair, bool bottom) {
    for (int plane = 0; plane < 4; plane++) {
        bool chroma = (plane == 1 || plane == 2) && slice->chroma_array_type != 3;
        int x = chroma ? 1 : 3;
        int rows = chroma && slice->chroma_array_type == 1 ? 2 : 4;
        to->coded[plane] = 0;
        for (int row = 0; row < rows; row++) {
            place from = beside(pair, bottom, row * 4, rows * 4);
            uint32_t coded = (from.mb->coded[plane] >> EVQ_BLOCK_BIT(x, from.row)) & 1;
            to->coded[plane] |= coded << EVQ_BLOCK_BIT(x, row);
            if (plane < 3 && !slice->uses_cabac) {
                to->total_coeff[plane][row * 4 + x] = from.mb->total_coeff[plane][from.row * 4 + x];
            }
        }
    }
}

static const evq_mb_state *convert_left(evq_slice *slice, const evq_mb_state *pair, bool bottom) {
    evq_mb_state *to = &slice->converted[LEFT];
    place upper = beside(pair, bottom, 0, 16);
    place lower = beside(pair, bottom, 8, 16);
    to->flags = upper.mb->flags;
    to->coded_dc = upper.mb->coded_dc;
    to->cbp = (uint8_t)((upper.mb->cbp & 0x30) | ((upper.mb->cbp >> (upper.row & 2)) & 2) |
                        ((lower.mb->cbp >> (lower.row & 2)) & 2) << 2);
    to->direct = 0;
    to->intra_modes = 0;
    for (int row = 0; row < 4; row++) {
        /* Neighbour A meets a row's first line, and D of the row below meets its last. */
        place first = beside(pair, bottom, row * 4, 16);
        place last = beside(pair, bottom, row * 4 + 3, 16);
        if (slice->luma) {
            uint64_t mode = evq_intra_mode(first.mb->intra_modes, 3, first.row);
            to->intra_modes |= mode << (16 * row + 12);
        }
        convert_motion(slice, to, row * 4 + 3, first.mb, first.row * 4 + 3);
        convert_motion(slice, to, row * 4 + 2, last.mb, last.row * 4 + 3);
    }
    convert_left_residual(slice, to, pair, bottom);
    return to;
}

/* A neighbour whose row `from.row` lies just above the current macroblock. */
static const evq_mb_state *convert_above(evq_slice *slice, int which, place from) {
    if (is_field(from.mb) == slice->field) {
        return from.mb;
    }
    evq_mb_state *to = &slice->converted[which];
    if (which == TOP) {
        *to = *from.mb;
    }
    to->flags = from.mb->flags;
    int first = which == TOP_LEFT ? 3 : 0;
    int last = which == TOP_RIGHT ? 0 : 3;
    for (int x = first; x <= last; x++) {
        convert_motion(slice, to, 12 + x, from.mb, from.row * 4 + x);
    }
    return to;
}

static const evq_mb_state *in_pair_above(evq_slice *slice, int which, const evq_mb_state *pair,
                                         bool bottom) {
    if (!pair->flags) {
        return pair;
    }
    bool same_parity_on_top = slice->field && !bottom && is_field(pair);
    return convert_above(slice, which, (place){pair + !same_parity_on_top, 3});
}

void evq_enter_mbaff(evq_slice *slice, bool bottom, bool field) {
    slice->y = (slice->y & ~1U) + bottom;
    slice->field = field;
    slice->view = &slice->views[field ? 1 + bottom : 0];
    evq_find_neighbours(slice);
    slice->current += bottom;

    const evq_mb_state *left = slice->left;
    bool mixed = left->flags && is_field(left) != field;
    slice->diagonal_column = mixed ? 2 : 3;
    if (left->flags) {
        slice->left = mixed ? convert_left(slice, left, bottom) : left + bottom;
    }
    if (bottom && !field) {
        slice->top = slice->walk.current;
        slice->top_right = &slice->unavailable;
        /* Beside a field pair, the line above is line 7 of its bottom field. */
        slice->top_left = mixed ? convert_above(slice, TOP_LEFT, (place){left + 1, 1}) : left;
    } else {
        slice->top = in_pair_above(slice, TOP, slice->top, bottom);
        slice->top_right = in_pair_above(slice, TOP_RIGHT, slice->top_right, bottom);
        slice->top_left = in_pair_above(slice, TOP_LEFT, slice->top_left, bottom);
    }
}
