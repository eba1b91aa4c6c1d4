#include "codec/pyramid.h"

#include "support/vector.h"

evq_pyramid evq_sum_pyramid_plain(const uint16_t *samples, size_t stride, uint32_t shift) {
    uint16_t level[16][16];
    for (size_t y = 0; y < 16; y++) {
        for (size_t x = 0; x < 16; x++) {
            level[y][x] = (samples[y * stride + x] >> shift) & 255;
        }
    }
    evq_pyramid pyramid = {0};
    for (size_t scale = 0, side = 16; side > 1; scale++, side /= 2) {
        for (size_t y = 0; y < side; y += 2) {
            for (size_t x = 0; x < side; x += 2) {
                uint32_t a = level[y][x], b = level[y][x + 1];
                uint32_t c = level[y + 1][x], d = level[y + 1][x + 1];
                pyramid.squares[scale] += a * a + b * b + c * c + d * d;
                level[y / 2][x / 2] = (uint16_t)(a + b + c + d);
            }
        }
    }
    pyramid.sum = level[0][0];
    return pyramid;
}

#ifdef EVQ_VECTORS

/* Two lines, summed in squares of 2x2. */
EVQ_INLINE evq_shorts halve_lines(const uint16_t *line, size_t stride, int16_t shift,
                                  evq_words *squares) {
    evq_shorts parts[4];
    for (size_t i = 0; i < 4; i++) {
        parts[i] = (evq_load_shorts(line + i / 2 * stride + i % 2 * 8) >> shift) & 255;
        *squares = evq_add_squares(*squares, parts[i]);
    }
    return evq_pair_sums(parts[0] + parts[2], parts[1] + parts[3]);
}

evq_pyramid evq_sum_pyramid(const uint16_t *samples, size_t stride, uint32_t shift) {
    evq_words squares[4] = {{0}};
    evq_shorts by_2[8], by_4[2];
    for (size_t y = 0; y < 8; y++) {
        by_2[y] = halve_lines(samples + 2 * y * stride, stride, (int16_t)shift, &squares[0]);
        squares[1] = evq_add_squares(squares[1], by_2[y]);
    }
    /* Each vector holds one row of sums from the block's upper half, and one from the lower. */
    for (size_t y = 0; y < 2; y++) {
        by_4[y] = evq_pair_sums(by_2[2 * y] + by_2[2 * y + 1], by_2[2 * y + 4] + by_2[2 * y + 5]);
        squares[2] = evq_add_squares(squares[2], by_4[y]);
    }
    evq_shorts by_8 = evq_pair_sums(by_4[0] + by_4[1], (evq_shorts){0});
    squares[3] = evq_add_squares(squares[3], by_8);
    return (evq_pyramid){(uint32_t)(by_8[0] + by_8[1] + by_8[2] + by_8[3]),
                         {evq_sum_of_lanes(squares[0]), evq_sum_of_lanes(squares[1]),
                          evq_sum_of_lanes(squares[2]), evq_sum_of_lanes(squares[3])}};
}

#else

evq_pyramid evq_sum_pyramid(const uint16_t *samples, size_t stride, uint32_t shift) {
    return evq_sum_pyramid_plain(samples, stride, shift);
}

#endif
