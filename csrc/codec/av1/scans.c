#include "codec/av1/scans.h"

static av1_scan_step step_in_plane(av1_shape shape, int32_t x, int32_t y) {
    uint8_t context = x + y < 2 ? 1 : x + y < 4 ? 6 : 21;
    if (shape.x != shape.y && (shape.x < shape.y ? y : x) < 2) {
        context = shape.x < shape.y ? 11 : 16;
    }
    uint8_t more = (x | y) < 2 ? 7 : 14;
    return x + y ? (av1_scan_step){(uint16_t)(y * AV1_LEVEL_STRIDE + x), context, more}
                 : (av1_scan_step){0};
}

/* By diagonals: down those of a tall transform, up those of a wide one, and to and fro in a square.
 * Only the first 32 frequencies of 64 are coded. */
static av1_scan_step *add_plane(av1_scan_step *next, av1_shape shape) {
    int32_t width = evq_min(4 << shape.x, 32), height = evq_min(4 << shape.y, 32);
    for (int32_t diagonal = 0; diagonal < width + height - 1; diagonal++) {
        bool down = width == height ? diagonal & 1 : width < height;
        for (int32_t i = 0; i <= diagonal; i++) {
            int32_t y = down ? i : diagonal - i, x = diagonal - y;
            if (x < width && y < height) {
                *next++ = step_in_plane(shape, x, y);
            }
        }
    }
    return next;
}

static av1_scan_step *add_lines(av1_scan_step *next, av1_shape shape) {
    for (int32_t y = 0; y < 4 << shape.y; y++) {
        for (int32_t x = 0; x < 4 << shape.x; x++) {
            *next++ = (av1_scan_step){(uint16_t)(y * AV1_LEVEL_STRIDE + x),
                                      (uint8_t)(26 + 5 * evq_min(y, 2)),
                                      y   ? 14
                                      : x ? 7
                                          : 0};
        }
    }
    return next;
}

void evq_av1_build_scans(av1_scans *scans) {
    av1_scan_step *next = scans->steps;
    for (uint8_t i = 0; i < 25; i++) {
        const av1_shape shape = {i / 5, i % 5};
        if (av1_longer(shape) - av1_shorter(shape) <= 2) {
            scans->starts[0][shape.x][shape.y] = (uint16_t)(next - scans->steps);
            next = add_plane(next, shape);
        }
        if (av1_longer(shape) <= 2) {
            scans->starts[1][shape.x][shape.y] = (uint16_t)(next - scans->steps);
            next = add_lines(next, shape);
        }
    }
}
