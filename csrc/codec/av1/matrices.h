/* Luma's quantiser matrices (9.5.3), in which 32 leaves the step as it is.
 *
 * A tall matrix is a wide one turned over, and a square one is symmetric. So a level keeps only the
 * wide ones and the lower triangles, by width and then height. */
#ifndef EVQ_CODEC_AV1_MATRICES_H
#define EVQ_CODEC_AV1_MATRICES_H

#include "support/base.h"

#define AV1_FLAT_MATRIX 15 /* the level that stands for none */

extern const uint8_t evq_av1_matrices[AV1_FLAT_MATRIX][1702];

/* The sides are logarithms of 4-sample units, up to 3. */
EVQ_INLINE uint32_t av1_matrix_weight(uint32_t level, uint32_t log2_width, uint32_t log2_height,
                                      uint32_t x, uint32_t y) {
    static const uint16_t starts[4][4] = {{0}, {10, 42}, {78, 142, 270}, {0, 406, 662, 1174}};
    bool square = log2_width == log2_height, turned = square ? x > y : log2_width < log2_height;
    uint32_t longer = turned ? log2_height : log2_width,
             shorter = log2_width + log2_height - longer;
    uint32_t column = turned ? y : x, row = turned ? x : y;
    uint32_t before = square ? row * (row + 1) / 2 : row << (longer + 2);
    return evq_av1_matrices[level][starts[longer][shorter] + before + column];
}

#endif
