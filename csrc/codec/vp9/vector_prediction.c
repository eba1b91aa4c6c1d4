#include "codec/vp9/vector_prediction.h"

#define BORDER 128 /* how far beyond the frame a predicted block may lie, in eighths of a pixel */
#define WHOLE_BLOCK 4 /* in place of a quarter */

/* A search for the first two vectors that differ. Those that are not found are 0. */
typedef struct search {
    vp9_vector found[2];
    uint32_t count, wanted;
} search;

/* Returns whether the search is over. */
EVQ_INLINE bool offer(search *s, vp9_vector vector) {
    if (s->count == 0 || vector.word != s->found[0].word) {
        s->found[s->count++] = vector;
    }
    return s->count == s->wanted;
}

EVQ_INLINE bool offer_same(search *s, const vp9_cell *cell, const vp9_motion *motion,
                           uint8_t reference) {
    bool second = cell->references[1] == reference;
    return (second | (cell->references[0] == reference)) && offer(s, motion->vectors[second]);
}

/* A vector to another reference serves too, turned round if that lies on the other side. */
static bool offer_others(search *s, const vp9_tile *tile, const vp9_cell *cell, uint8_t reference) {
    const vp9_vector *vectors = cell->motion.vectors;
    for (int list = 0; list < 2 && cell->references[list] != VP9_INTRA; list++) {
        uint8_t other = cell->references[list];
        if (other != reference && (list == 0 || vectors[1].word != vectors[0].word)) {
            vp9_vector vector = vectors[list];
            if (tile->header.sign_bias[other] != tile->header.sign_bias[reference]) {
                vector.mv = (evq_mv){(int16_t)-vector.mv.x, (int16_t)-vector.mv.y};
            }
            if (offer(s, vector)) {
                return true;
            }
        }
    }
    return false;
}

/* A split cell's first two candidates are above and to the left. If they are split too, it takes
 * the quarter that is next to its own. */
EVQ_INLINE const vp9_motion *motion_beside(const vp9_tile *tile, const vp9_cell *cell,
                                           uint32_t candidate, uint32_t quarter) {
    if (quarter != WHOLE_BLOCK && candidate < 2 && !(quarter >> candidate & 1) &&
        vp9_is_split(cell)) {
        return candidate == 0 ? &tile->maps.bottom_quarters[tile->block.column]
                              : &tile->right_quarters[tile->block.row & 7];
    }
    return &cell->motion;
}

static void search_others(search *s, const vp9_tile *tile, uint8_t reference) {
    vp9_candidates offsets = vp9_candidates_of(&tile->block.cell);
    for (uint32_t i = 0; i < VP9_CANDIDATES + (uint32_t)tile->has_last_motion; i++) {
        const vp9_cell *cell =
            i < VP9_CANDIDATES ? vp9_candidate(tile, offsets[i]) : tile->block.place;
        if (cell && offer_others(s, tile, cell, reference)) {
            return;
        }
    }
}

EVQ_INLINE search find(const vp9_tile *tile, uint32_t list, bool second, uint32_t quarter) {
    const vp9_block *block = &tile->block;
    uint8_t reference = block->cell.references[list];
    vp9_candidates offsets = vp9_candidates_of(&block->cell);
    search s = {.wanted = 1U + second};
    for (uint32_t i = 0; i < VP9_CANDIDATES; i++) {
        const vp9_cell *cell = vp9_candidate(tile, offsets[i]);
        if (cell && offer_same(&s, cell, motion_beside(tile, cell, i, quarter), reference)) {
            return s;
        }
    }
    if (!tile->has_last_motion || !offer_same(&s, block->place, &block->place->motion, reference)) {
        search_others(&s, tile, reference);
    }
    return s;
}

EVQ_INLINE int16_t clamp(int32_t component, uint32_t start, uint32_t log2_size, uint32_t end) {
    int32_t after = (int32_t)(end - start) - (((1 << log2_size) + 1) >> 1);
    return (int16_t)evq_clip(component, -64 * (int32_t)start - BORDER, 64 * after + BORDER);
}

EVQ_INLINE vp9_vector clamped(const vp9_tile *tile, vp9_vector vector) {
    const vp9_block *block = &tile->block;
    return (vp9_vector){{clamp(vector.mv.x, block->column, block->cell.log2_width, tile->columns),
                         clamp(vector.mv.y, block->row, block->cell.log2_height, tile->rows)}};
}

vp9_vector evq_vp9_predict_vector(const vp9_tile *tile, uint32_t list, bool second) {
    vp9_vector vector = clamped(tile, find(tile, list, second, WHOLE_BLOCK).found[second]);
    if (!vp9_has_eighths(tile, vector)) {
        vector.mv = (evq_mv){(int16_t)(vector.mv.x / 2 * 2), (int16_t)(vector.mv.y / 2 * 2)};
    }
    return vector;
}

vp9_vector evq_vp9_predict_quarter(const vp9_tile *tile, uint32_t list, bool second,
                                   const vp9_motion quarters[4], uint32_t quarter) {
    /* The cell's own quarters come first: for the last, all three, from the latest back. */
    search own = {.wanted = 1U + second};
    for (uint32_t i = quarter == 3 ? 3 : quarter > 0; i-- > 0;) {
        if (offer(&own, quarters[i].vectors[list])) {
            return own.found[second];
        }
    }
    const search around = find(tile, list, second, quarter);
    if (quarter == 0) {
        return clamped(tile, around.found[second]);
    }
    if (!offer(&own, clamped(tile, around.found[0]))) {
        offer(&own, clamped(tile, around.found[1]));
    }
    return own.found[1];
}
