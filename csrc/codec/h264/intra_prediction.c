/* The neighbours of a block of side n are laid in one line, its edge: up the left side, through the
 * corner at n, and along the top. Each row of a slanted mode is then a run of the filtered edge. */
#include "codec/h264/intra_prediction.h"

#define ALL_BUT_TOP_RIGHT (EVQ_HAS_LEFT | EVQ_HAS_TOP | EVQ_HAS_TOP_LEFT)
#define EDGE_ROOM 36

static const uint8_t needed[9] = {EVQ_HAS_TOP,       EVQ_HAS_LEFT,      0,
                                  EVQ_HAS_TOP,       ALL_BUT_TOP_RIGHT, ALL_BUT_TOP_RIGHT,
                                  ALL_BUT_TOP_RIGHT, EVQ_HAS_TOP,       EVQ_HAS_LEFT};

EVQ_INLINE uint16_t mean_of_2(const uint16_t *first) {
    return (uint16_t)((first[0] + first[1] + 1) >> 1);
}

/* Samples have at most 14 bits, so the sum fits in 16, which suits vector code. */
EVQ_INLINE uint16_t mean_of_3(const uint16_t *middle) {
    return (uint16_t)(middle[-1] + 2 * middle[0] + middle[1] + 2) >> 2;
}

EVQ_INLINE void filter_2(uint16_t *restrict to, const uint16_t *restrict from, ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i++) {
        to[i] = mean_of_2(from + i);
    }
}

EVQ_INLINE void filter_3(uint16_t *restrict to, const uint16_t *restrict from, ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i++) {
        to[i] = mean_of_3(from + i);
    }
}

EVQ_INLINE void fill(uint16_t *to, uint16_t value, ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i++) {
        to[i] = value;
    }
}

EVQ_INLINE void copy(uint16_t *to, const uint16_t *from, ptrdiff_t count) {
    evq_copy(to, from, (size_t)count * sizeof *to);
}

/* Row y is the run that starts at first + y * step. */
EVQ_INLINE void copy_rows(evq_samples block, ptrdiff_t n, const uint16_t *first, ptrdiff_t step) {
    for (ptrdiff_t y = 0; y < n; y++) {
        copy(block.at + y * block.stride, first + y * step, n);
    }
}

/* The vertical, horizontal and DC modes. Sample y of the left side is at left[y * step]. */
EVQ_INLINE void predict_straight(evq_samples block, ptrdiff_t n, uint32_t mode, uint32_t neighbours,
                                 const uint16_t *top, const uint16_t *left, ptrdiff_t step) {
    uint16_t row[16];
    if (mode == EVQ_HORIZONTAL) {
        for (ptrdiff_t y = 0; y < n; y++) {
            fill(block.at + y * block.stride, left[y * step], n);
        }
        return;
    }
    if (mode == EVQ_VERTICAL) {
        copy(row, top, n);
    } else {
        uint32_t above = 0, beside = 0;
        for (ptrdiff_t i = 0; i < n; i++) {
            above += top[i];
            beside += left[i * step];
        }
        above = (neighbours & EVQ_HAS_TOP) ? above : beside;
        beside = (neighbours & EVQ_HAS_LEFT) ? beside : above;
        uint32_t mean = (above + beside + (uint32_t)n) / (2 * (uint32_t)n);
        bool any = (neighbours & (EVQ_HAS_LEFT | EVQ_HAS_TOP)) != 0;
        fill(row, (uint16_t)(any ? mean : (uint32_t)(block.largest + 1) / 2), n);
    }
    copy_rows(block, n, row, 0);
}

EVQ_INLINE void predict_vertical_right(evq_samples block, ptrdiff_t n, const uint16_t *edge) {
    uint16_t even[12], odd[12];
    filter_2(even + 4, edge + n, n);
    filter_3(odd + 4, edge + n, n);
    for (ptrdiff_t i = 1; i < n / 2; i++) {
        even[4 - i] = mean_of_3(edge + n + 1 - 2 * i);
        odd[4 - i] = mean_of_3(edge + n - 2 * i);
    }
    for (ptrdiff_t y = 0; y < n; y++) {
        copy(block.at + y * block.stride, ((y & 1) ? odd : even) + 4 - y / 2, n);
    }
}

EVQ_INLINE void predict_vertical_left(evq_samples block, ptrdiff_t n, const uint16_t *edge) {
    uint16_t even[12], odd[12];
    filter_2(even, edge + n + 1, n + 4);
    filter_3(odd, edge + n + 2, n + 4);
    for (ptrdiff_t y = 0; y < n; y++) {
        copy(block.at + y * block.stride, ((y & 1) ? odd : even) + y / 2, n);
    }
}

/* Means of two and of three samples in turn, which the two shallow modes step through. */
EVQ_INLINE void interleave(uint16_t *restrict run, const uint16_t *restrict from, ptrdiff_t n) {
    for (ptrdiff_t i = 0; i < n; i++) {
        run[2 * i] = mean_of_2(from + i);
        run[2 * i + 1] = mean_of_3(from + i + 1);
    }
}

EVQ_INLINE void predict_horizontal_up(evq_samples block, ptrdiff_t n, const uint16_t *edge) {
    uint16_t downwards[10], run[24];
    for (ptrdiff_t y = 0; y < n + 2; y++) {
        downwards[y] = edge[y < n ? n - 1 - y : 0];
    }
    interleave(run, downwards, n);
    fill(run + 2 * n, edge[0], n);
    copy_rows(block, n, run, 2);
}

EVQ_INLINE void predict_slanted(evq_samples block, ptrdiff_t n, uint32_t mode,
                                const uint16_t *edge) {
    uint16_t run[24];
    if (mode == EVQ_DIAGONAL_DOWN_LEFT) {
        filter_3(run, edge + n + 2, 2 * n);
        copy_rows(block, n, run, 1);
    } else if (mode == EVQ_DIAGONAL_DOWN_RIGHT) {
        filter_3(run, edge + 1, 2 * n);
        copy_rows(block, n, run + n - 1, -1);
    } else if (mode == EVQ_VERTICAL_RIGHT) {
        predict_vertical_right(block, n, edge);
    } else if (mode == EVQ_HORIZONTAL_DOWN) {
        interleave(run, edge, n);
        filter_3(run + 2 * n, edge + n + 1, n);
        copy_rows(block, n, run + 2 * (n - 1), -2);
    } else if (mode == EVQ_VERTICAL_LEFT) {
        predict_vertical_left(block, n, edge);
    } else {
        predict_horizontal_up(block, n, edge);
    }
}

/* Repeats the last sample, for the filters that reach past it. */
EVQ_INLINE void extend_edge(uint16_t *edge, ptrdiff_t n) {
    edge[3 * n + 1] = edge[3 * n + 2] = edge[3 * n];
}

EVQ_INLINE void gather_edge(uint16_t *edge, evq_samples block, ptrdiff_t n, uint32_t neighbours) {
    const uint16_t *top = block.at - block.stride;
    for (ptrdiff_t y = -1; y < n; y++) {
        edge[n - 1 - y] = block.at[y * block.stride - 1];
    }
    copy(edge + n + 1, top, 2 * n);
    if (!(neighbours & EVQ_HAS_TOP_RIGHT)) {
        fill(edge + 2 * n + 1, top[n - 1], n);
    }
    extend_edge(edge, n);
}

bool evq_predict_4x4(const evq_samples *block, uint32_t mode, uint32_t neighbours) {
    if (mode <= EVQ_DC) {
        predict_straight(*block, 4, mode, neighbours, block->at - block->stride, block->at - 1,
                         block->stride);
    } else {
        uint16_t edge[EDGE_ROOM];
        gather_edge(edge, *block, 4, neighbours);
        predict_slanted(*block, 4, mode, edge);
    }
    return !(needed[mode] & ~neighbours);
}

bool evq_predict_8x8(const evq_samples *block, uint32_t mode, uint32_t neighbours) {
    uint16_t room[EDGE_ROOM], edge[EDGE_ROOM];
    uint16_t *raw = room + 1;
    gather_edge(raw, *block, 8, neighbours);
    /* 8.3.2.2.1: the edge is smoothed first. */
    raw[-1] = raw[0];
    filter_3(edge, raw, 24);
    edge[24] = mean_of_3(raw + 24);
    if (!(neighbours & EVQ_HAS_TOP_LEFT)) {
        edge[7] = (uint16_t)((3 * raw[7] + raw[6] + 2) >> 2);
        edge[9] = (uint16_t)((3 * raw[9] + raw[10] + 2) >> 2);
    }
    extend_edge(edge, 8);
    if (mode <= EVQ_DC) {
        predict_straight(*block, 8, mode, neighbours, edge + 9, edge + 7, -1);
    } else {
        predict_slanted(*block, 8, mode, edge);
    }
    return !(needed[mode] & ~neighbours);
}

/* 8.3.3.4. */
static void predict_plane(evq_samples block) {
    const uint16_t *top = block.at - block.stride, *left = block.at - 1;
    int32_t h = 0, v = 0;
    for (int32_t i = 1; i <= 8; i++) {
        h += i * (top[7 + i] - top[7 - i]);
        v += i * (left[(7 + i) * block.stride] - left[(7 - i) * block.stride]);
    }
    int32_t a = 16 * (left[15 * block.stride] + top[15]);
    int32_t b = (5 * h + 32) >> 6, c = (5 * v + 32) >> 6;
    for (int32_t y = 0; y < 16; y++) {
        for (int32_t x = 0; x < 16; x++) {
            int32_t value = (a + b * (x - 7) + c * (y - 7) + 16) >> 5;
            block.at[y * block.stride + x] = (uint16_t)evq_clip(value, 0, block.largest);
        }
    }
}

bool evq_predict_16x16(const evq_samples *block, uint32_t mode, uint32_t neighbours) {
    if (mode == EVQ_PLANE) {
        predict_plane(*block);
        return !(ALL_BUT_TOP_RIGHT & ~neighbours);
    }
    predict_straight(*block, 16, mode, neighbours, block->at - block->stride, block->at - 1,
                     block->stride);
    return !(needed[mode] & ~neighbours);
}
