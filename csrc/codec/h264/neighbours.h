/* Walks through a slice, and finds each macroblock's neighbours (6.4.9). Without slice groups a
 * slice is one run of addresses, so a neighbour is available if the run is long enough. */
#ifndef EVQ_CODEC_H264_NEIGHBOURS_H
#define EVQ_CODEC_H264_NEIGHBOURS_H

#include "codec/h264/slice.h"

/* Under MBAFF this gives the top macroblocks of the neighbouring pairs (6.4.10). */
EVQ_INLINE void evq_find_neighbours(evq_slice *slice) {
    const evq_walk *walk = &slice->walk;
    const evq_mb_state *none = &slice->unavailable;
    uint32_t width = slice->mb_width;
    slice->current = walk->current;
    slice->record = &slice->records[slice->y * width + slice->x];
    if (EVQ_LIKELY(walk->done > width && slice->x - 1 < width - 2 && width > 2)) {
        slice->left = walk->left;
        slice->top = walk->top;
        slice->top_right = walk->top_right;
        slice->top_left = walk->top_left;
        return;
    }
    slice->left = slice->x > 0 && walk->done > 0 ? walk->left : none;
    slice->top = walk->done >= width ? walk->top : none;
    slice->top_right = slice->x + 1 < width && walk->done + 1 >= width ? walk->top_right : none;
    slice->top_left = slice->x > 0 && walk->done > width ? walk->top_left : none;
}

/* Steps to the next macroblock or pair. Returns false at the end of the picture. */
EVQ_INLINE bool evq_advance(evq_slice *slice, bool pairs) {
    evq_walk *walk = &slice->walk;
    evq_mb_state *next = walk->top_right + (pairs ? 2 : 1);
    walk->left = walk->current;
    walk->current = walk->top_left;
    walk->top_left = walk->top;
    walk->top = walk->top_right;
    walk->top_right = next == walk->end ? walk->first : next;
    walk->done++;
    if (pairs) {
        slice->y &= ~1U;
    }
    if (EVQ_LIKELY(++slice->x < slice->mb_width)) {
        return true;
    }
    slice->x = 0;
    slice->y += pairs || slice->structure != EVQ_FRAME ? 2 : 1;
    return slice->y < slice->mb_height;
}

/* Counts the steps from the current macroblock up to an edge of the picture or of the ring, and
 * takes the walk's own pointers past them at once. */
EVQ_INLINE void evq_plan_plain_steps(evq_slice *slice) {
    evq_walk *walk = &slice->walk;
    if (slice->top_left == &slice->unavailable || slice->top_right == &slice->unavailable ||
        walk->left > walk->top_right) {
        return;
    }
    size_t steps = (size_t)evq_min((int32_t)(slice->mb_width - 2 - slice->x),
                                   (int32_t)(walk->end - 1 - walk->top_right));
    walk->plain_steps = (uint32_t)steps;
    walk->left += steps;
    walk->current += steps;
    walk->top_left += steps;
    walk->top += steps;
    walk->top_right += steps;
}

/* evq_advance and evq_find_neighbours, where there are no pairs. */
EVQ_INLINE bool evq_enter_next(evq_slice *slice) {
    if (EVQ_LIKELY(slice->walk.plain_steps)) {
        slice->walk.plain_steps--;
        slice->walk.done++;
        slice->x++;
        slice->current++;
        slice->left++;
        slice->top++;
        slice->top_right++;
        slice->top_left++;
        slice->record++;
        return true;
    }
    if (!evq_advance(slice, false)) {
        return false;
    }
    evq_find_neighbours(slice);
    evq_plan_plain_steps(slice);
    return true;
}

/* The top macroblocks of the pairs to the left and above. */
EVQ_INLINE const evq_mb_state *evq_left_pair(const evq_slice *slice) {
    return slice->x > 0 && slice->walk.done > 0 ? slice->walk.left : &slice->unavailable;
}

EVQ_INLINE const evq_mb_state *evq_top_pair(const evq_slice *slice) {
    return slice->walk.done >= slice->mb_width ? slice->walk.top : &slice->unavailable;
}

/* mb_field_decoding_flag of a pair that does not carry one (7.4.4). */
EVQ_INLINE bool evq_inferred_field(const evq_slice *slice) {
    const evq_mb_state *left = evq_left_pair(slice);
    return ((left->flags ? left : evq_top_pair(slice))->flags & EVQ_FIELD_MB) != 0;
}

#endif
