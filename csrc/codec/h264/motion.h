/* Motion vector prediction (8.4.1.3). Places and sizes are in 4x4 blocks. Everything is inlined, so
 * that for the large partitions the choice of neighbours is made by the compiler. */
#ifndef EVQ_CODEC_H264_MOTION_H
#define EVQ_CODEC_H264_MOTION_H

#include "codec/h264/slice.h"

typedef struct evq_area {
    int x, y, width, height;
} evq_area;

#define EVQ_WHOLE_MB ((evq_area){0, 0, 4, 4})

typedef struct evq_motion {
    evq_vector vector;
    int ref;
} evq_motion;

typedef struct evq_motion_neighbours {
    evq_motion a, b, c;
} evq_motion_neighbours;

/* A block of the current macroblock, or of a neighbour. */
typedef struct evq_block_at {
    const evq_mb_state *mb;
    int index;
} evq_block_at;

EVQ_INLINE evq_block_at evq_block_left(const evq_slice *slice, int x, int y) {
    return (evq_block_at){x ? slice->current : slice->left, y * 4 + ((x - 1) & 3)};
}

EVQ_INLINE evq_block_at evq_block_above(const evq_slice *slice, int x, int y) {
    return (evq_block_at){y ? slice->current : slice->top, ((y - 1) & 3) * 4 + x};
}

/* Neighbour C, or D where C is unavailable or comes later in decoding order (6.4.11.7). */
EVQ_INLINE evq_block_at evq_block_diagonal(const evq_slice *slice, evq_area area) {
    int right = area.x + area.width;
    if (area.y == 0) {
        const evq_mb_state *c = right < 4 ? slice->top : slice->top_right;
        if (EVQ_LIKELY(c->flags)) {
            return (evq_block_at){c, 12 + (right & 3)};
        }
        return (evq_block_at){area.x ? slice->top : slice->top_left, 12 + ((area.x - 1) & 3)};
    }
    if (right < 4 && !(right == 2 && (area.y & 1))) {
        return (evq_block_at){slice->current, (area.y - 1) * 4 + right};
    }
    if (area.x) {
        return (evq_block_at){slice->current, (area.y - 1) * 4 + area.x - 1};
    }
    return (evq_block_at){slice->left, (area.y - 1) * 4 + slice->diagonal_column};
}

EVQ_INLINE evq_motion evq_motion_of(evq_block_at block, int list) {
    return (evq_motion){block.mb->mv[list][block.index], block.mb->ref[list][block.index]};
}

EVQ_INLINE evq_motion_neighbours evq_motion_around(const evq_slice *slice, int list,
                                                   evq_area area) {
    return (evq_motion_neighbours){evq_motion_of(evq_block_left(slice, area.x, area.y), list),
                                   evq_motion_of(evq_block_above(slice, area.x, area.y), list),
                                   evq_motion_of(evq_block_diagonal(slice, area), list)};
}

/* `if_true` or `if_false` with no branch: which neighbour matches is a coin toss to the CPU. */
EVQ_INLINE uint32_t evq_select(bool condition, uint32_t if_true, uint32_t if_false) {
    return if_false ^ ((if_true ^ if_false) & (0U - condition));
}

EVQ_INLINE int16_t evq_middle(int32_t a, int32_t b, int32_t c) {
    return (int16_t)evq_max(evq_min(a, b), evq_min(evq_max(a, b), c));
}

EVQ_INLINE evq_vector evq_median(evq_vector a, evq_vector b, evq_vector c) {
    return (evq_vector){
        .mv = {evq_middle(a.mv.x, b.mv.x, c.mv.x), evq_middle(a.mv.y, b.mv.y, c.mv.y)}};
}

/* 8.4.1.3.1. */
EVQ_INLINE evq_vector evq_median_vector(evq_motion_neighbours n, int ref) {
    if (EVQ_UNLIKELY(n.b.ref == EVQ_REF_UNAVAILABLE && n.c.ref == EVQ_REF_UNAVAILABLE)) {
        return n.a.vector;
    }
    bool a = n.a.ref == ref;
    bool b = n.b.ref == ref;
    bool c = n.c.ref == ref;
    if (a + b + c == 1) {
        return a ? n.a.vector : b ? n.b.vector : n.c.vector;
    }
    return evq_median(n.a.vector, n.b.vector, n.c.vector);
}

EVQ_INLINE evq_vector evq_predict_vector(const evq_slice *slice, int list, evq_area area, int ref) {
    evq_motion_neighbours n = evq_motion_around(slice, list, area);
    evq_vector vector = evq_median_vector(n, ref);
    if (area.width + area.height == 6) {
        /* 16x8 and 8x16 partitions prefer one neighbour. */
        evq_motion first = area.width == 4 ? n.b : n.a;
        evq_motion second = area.width == 4 ? n.a : n.c;
        evq_motion preferred = area.x + area.y ? second : first;
        vector.word = evq_select(preferred.ref == ref, preferred.vector.word, vector.word);
    }
    return vector;
}

EVQ_INLINE void evq_fill_refs(evq_mb_state *mb, int list, evq_area area, int ref) {
    for (int y = area.y; y < area.y + area.height; y++) {
        for (int x = area.x; x < area.x + area.width; x++) {
            mb->ref[list][y * 4 + x] = (int8_t)ref;
        }
    }
}

EVQ_INLINE void evq_fill_vectors(evq_mb_state *mb, int list, evq_area area, evq_vector vector) {
    for (int y = area.y; y < area.y + area.height; y++) {
        for (int x = area.x; x < area.x + area.width; x++) {
            mb->mv[list][y * 4 + x].word = vector.word;
        }
    }
}

EVQ_INLINE void evq_fill_motion(evq_mb_state *mb, int list, evq_area area, evq_motion motion) {
    evq_fill_refs(mb, list, area, motion.ref);
    evq_fill_vectors(mb, list, area, motion.vector);
}

EVQ_INLINE evq_area evq_quarter(int quarter) {
    return (evq_area){(quarter & 1) * 2, quarter & 2, 2, 2};
}

/* The outer corner block of a quarter. */
EVQ_INLINE int evq_corner(int quarter) {
    return (quarter & 1) * 3 + (quarter & 2) * 6;
}

#endif
