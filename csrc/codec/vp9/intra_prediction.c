/* The ten intra modes. In a directional one each row is a shifted piece of one or two lines, which
 * are the edge, smoothed. */
#include "codec/vp9/rebuild.h"

#define LONGEST_LINE (3 * VP9_LARGEST_TRANSFORM)

/* Between this sample of the edge and the next. */
EVQ_INLINE uint16_t between(const uint16_t *at) {
    return (uint16_t)((at[0] + at[1] + 1) >> 1);
}

EVQ_INLINE uint16_t around(const uint16_t *at) {
    return (uint16_t)((at[-1] + 2 * at[0] + at[1] + 2) >> 2);
}

EVQ_INLINE void copy_rows_of(uint16_t *row, int32_t size, const uint16_t *even, const uint16_t *odd,
                             int32_t shift) {
    for (int32_t y = 0; y < size; y += 2, row += 2 * VP9_STRIDE, even += shift, odd += shift) {
        evq_copy(row, even, (size_t)size * sizeof *row);
        evq_copy(row + VP9_STRIDE, odd, (size_t)size * sizeof *row);
    }
}

/* The first two rows begin at `even` and `odd`, and each later pair `shift` samples further on. */
static void copy_rows(uint16_t *block, int32_t size, const uint16_t *even, const uint16_t *odd,
                      int32_t shift) {
    switch (size) { /* a copy of constant size is a few moves */
    case 4:
        copy_rows_of(block, 4, even, odd, shift);
        break;
    case 8:
        copy_rows_of(block, 8, even, odd, shift);
        break;
    case 16:
        copy_rows_of(block, 16, even, odd, shift);
        break;
    default:
        copy_rows_of(block, 32, even, odd, shift);
    }
}

/* Each row is its left sample plus a line that is the same for all, four samples at a time. */
static void add_to_left(uint16_t *block, const uint16_t *corner, int32_t size, const int16_t *line,
                        int16_t white) {
    for (int32_t y = 0; y < size; y++, block += VP9_STRIDE) {
        int16_t left = (int16_t)corner[-1 - y];
        for (int32_t x = 0; x < size; x += 4) {
            vp9_four sum;
            evq_copy(&sum, line + x, sizeof sum);
            sum = vp9_clip_four(sum + left, white);
            evq_copy(block + x, &sum, sizeof sum);
        }
    }
}

static void predict_flat(uint16_t *block, const uint16_t *corner, uint32_t tx, uint16_t *line) {
    int32_t size = 4 << tx, sum = size;
    for (int32_t i = 1; i <= size; i++) {
        sum += corner[i] + corner[-i];
    }
    for (int32_t i = 0; i < VP9_LARGEST_TRANSFORM; i++) {
        line[i] = (uint16_t)(sum >> (tx + 3));
    }
    copy_rows(block, size, line, line, 0);
}

void evq_vp9_predict_intra(uint16_t *block, const uint16_t *corner, uint32_t tx, uint32_t mode,
                           uint32_t bit_depth) {
    const int32_t size = 4 << tx, half = size / 2;
    uint16_t line[LONGEST_LINE], *odd = line + LONGEST_LINE / 2;
    switch (mode) {
    case VP9_DC:
        predict_flat(block, corner, tx, line);
        break;
    case VP9_VERTICAL:
        copy_rows(block, size, corner + 1, corner + 1, 0);
        break;
    case VP9_D45:
        for (int32_t i = 0; i < 2 * size - 2; i++) {
            line[i] = around(corner + 2 + i);
        }
        line[2 * size - 2] = corner[2 * size];
        copy_rows(block, size, line, line + 1, 2);
        break;
    case VP9_D63:
        for (int32_t i = 0; i < size + half - 1; i++) {
            line[i] = between(corner + 1 + i);
            odd[i] = around(corner + 2 + i);
        }
        copy_rows(block, size, line, odd, 1);
        break;
    case VP9_D117:
        for (int32_t i = 1 - half; i < size; i++) {
            line[half + i] = i < 0 ? around(corner + 2 * i + 1) : between(corner + i);
            odd[half + i] = around(corner + (i < 0 ? 2 * i : i));
        }
        copy_rows(block, size, line + half, odd + half, -1);
        break;
    case VP9_D135:
        for (int32_t i = 1 - size; i < size; i++) {
            line[size + i] = around(corner + i);
        }
        copy_rows(block, size, line + size, line + size - 1, -2);
        break;
    case VP9_D153:
        for (int32_t i = 0; i < size; i++) {
            line[2 * (size - 1 - i)] = between(corner - 1 - i);
            line[2 * (size - 1 - i) + 1] = around(corner - i);
            line[2 * size + i] = around(corner + evq_min(1 + i, size - 1));
        }
        copy_rows(block, size, line + 2 * size - 2, line + 2 * size - 4, -4);
        break;
    case VP9_D207:
        for (int32_t i = 0; i < size; i++) {
            line[2 * i] = between(corner - 2 - i);
            line[2 * i + 1] = around(corner - 2 - i);
            line[2 * size + i] = corner[-size];
        }
        copy_rows(block, size, line, line + 2, 4);
        break;
    default:
        for (int32_t i = 0; i < size; i++) {
            line[i] = mode == VP9_HORIZONTAL ? 0 : (uint16_t)(corner[1 + i] - *corner);
        }
        add_to_left(block, corner, size, (int16_t *)line, (int16_t)((1 << bit_depth) - 1));
    }
}
