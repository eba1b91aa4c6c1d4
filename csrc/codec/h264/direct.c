/* Direct prediction in B slices (8.4.1.2). */
#include "codec/h264/motion.h"

/* The co-located block's motion, as 8.4.1.2.1 finds it. */
typedef struct colocated_block {
    evq_vector vector;
    uint8_t picture;
    bool still, field;
} colocated_block;

EVQ_INLINE colocated_block read_block(const evq_slice *slice, uint32_t row, int quarter, int kept,
                                      size_t kept_count) {
    size_t index = (size_t)row * slice->mb_width + slice->x;
    const evq_colocated *mb = &slice->colocated.mbs[index];
    return (colocated_block){slice->colocated.vectors[index * kept_count + (size_t)kept],
                             mb->picture[quarter], (mb->still >> kept) & 1, mb->field};
}

static colocated_block find_in_full_store(const evq_slice *slice, int block) {
    int x = block & 3;
    int y = block >> 2;
    uint32_t row = slice->y;
    uint32_t pair = row & ~1U;
    if (slice->structure != EVQ_FRAME) {
        row = pair + slice->colocated_parity;
    }
    bool colocated_field = slice->colocated.mbs[row * slice->mb_width + slice->x].field;
    if (slice->field && !colocated_field) {
        row = pair + (uint32_t)(y >> 1);
        y = (2 * y) & 3;
    } else if (!slice->field && colocated_field) {
        y = (int)(row & 1) * 2 + (y >> 1);
        row = pair + slice->colocated_parity;
    }
    int kept = slice->kept_blocks == 8 ? y * 2 + (x >> 1) : y * 4 + x;
    return read_block(slice, row, (y & 2) + (x >> 1), kept, slice->kept_blocks);
}

/* `unit` is a quarter under direct_8x8_inference, and otherwise a 4x4 block. */
EVQ_INLINE colocated_block find_colocated(const evq_slice *slice, int unit, bool quarters) {
    if (!slice->colocated.mbs) {
        return (colocated_block){.field = slice->field};
    }
    if (slice->kept_blocks == 4) {
        int quarter = quarters ? unit : (unit >> 2 & 2) + (unit >> 1 & 1);
        return read_block(slice, slice->y, quarter, quarter, 4);
    }
    return find_in_full_store(slice, quarters ? evq_corner(unit) : unit);
}

EVQ_INLINE evq_area unit_area(int unit, bool quarters) {
    return quarters ? evq_quarter(unit) : (evq_area){unit & 3, unit >> 2, 1, 1};
}

/* Zeroes, in the given lists, the vectors of blocks whose co-located block stands still. */
EVQ_INLINE void stop_still_units(evq_slice *slice, const bool lists[2], bool quarters) {
    for (int unit = 0; unit < (quarters ? 4 : 16); unit++) {
        if (!find_colocated(slice, unit, quarters).still) {
            continue;
        }
        for (int list = 0; list < 2; list++) {
            if (lists[list]) {
                evq_fill_vectors(slice->current, list, unit_area(unit, quarters), (evq_vector){0});
            }
        }
    }
}

static EVQ_NOINLINE void stop_still_blocks(evq_slice *slice) {
    const bool lists[2] = {slice->current->ref[0][0] == 0, slice->current->ref[1][0] == 0};
    if (slice->direct_8x8_inference) {
        stop_still_units(slice, lists, true);
    } else {
        stop_still_units(slice, lists, false);
    }
}

EVQ_INLINE evq_motion spatial_motion(const evq_slice *slice, int list) {
    evq_motion_neighbours n = evq_motion_around(slice, list, EVQ_WHOLE_MB);
    /* MinPositive: as bytes, the negative values are the largest. */
    int lowest = evq_min(evq_min((uint8_t)n.a.ref, (uint8_t)n.b.ref), (uint8_t)n.c.ref);
    int ref = evq_max((int8_t)lowest, EVQ_REF_UNUSED);
    /* If no neighbour uses the list, their vectors are all zero, and so is this one. */
    return (evq_motion){evq_median_vector(n, ref), ref};
}

/* 8.4.1.2.2. */
EVQ_INLINE bool predict_spatial(evq_slice *slice) {
    evq_motion motion[2] = {spatial_motion(slice, 0), spatial_motion(slice, 1)};
    bool neither = (motion[0].ref & motion[1].ref) < 0;
    uint32_t still = 0;
    if (slice->colocated.mbs && !slice->colocated_long_term) {
        /* For a full store, any mixed value sends it to the block-by-block path. */
        still = slice->kept_blocks == 4
                    ? slice->colocated.mbs[slice->y * slice->mb_width + slice->x].still
                    : 1;
    }
    uint32_t stoppable = 0;
    for (int list = 0; list < 2; list++) {
        motion[list].ref += neither;
        if (still && motion[list].ref == 0) {
            motion[list].vector.word = still == 15 ? 0 : motion[list].vector.word;
            stoppable |= motion[list].vector.word;
        }
        evq_fill_motion(slice->current, list, EVQ_WHOLE_MB, motion[list]);
    }
    if (stoppable) {
        stop_still_blocks(slice);
    }
    return !stoppable;
}

/* 8.4.1.2.3. */
EVQ_INLINE void predict_temporal(evq_slice *slice, bool quarters) {
    for (int unit = 0; unit < (quarters ? 4 : 16); unit++) {
        colocated_block block = find_colocated(slice, unit, quarters);
        int x = block.vector.mv.x;
        int y = block.vector.mv.y;
        if (block.field != slice->field) {
            y = slice->field ? y / 2 : y * 2;
        }
        int ref = (int)slice->view->ref_of_picture[block.picture];
        int scale = slice->view->distance_scale[ref];
        evq_mv forward = {(int16_t)((scale * x + 128) >> 8), (int16_t)((scale * y + 128) >> 8)};
        evq_mv backward = {(int16_t)(forward.x - x), (int16_t)(forward.y - y)};
        evq_area area = unit_area(unit, quarters);
        evq_fill_motion(slice->current, 0, area, (evq_motion){{forward}, ref});
        evq_fill_motion(slice->current, 1, area, (evq_motion){{backward}, 0});
    }
}

static EVQ_NOINLINE void predict_temporal_units(evq_slice *slice) {
    if (slice->direct_8x8_inference) {
        predict_temporal(slice, true);
    } else {
        predict_temporal(slice, false);
    }
}

bool evq_predict_direct(evq_slice *restrict slice) {
    if (slice->direct_spatial) {
        return predict_spatial(slice);
    }
    predict_temporal_units(slice);
    return false;
}
