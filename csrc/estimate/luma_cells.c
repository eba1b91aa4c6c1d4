#include "estimate/luma_cells.h"

#include "support/maths.h"

#define SSIM_C2 58.5F
#define VIF_NOISE 2.0F

typedef struct luma_sums {
    uint32_t count;
    uint64_t means, mean_squares;
    float flatness;
    float texture[EVQ_LUMA_SCALES], information[EVQ_LUMA_SCALES], cubes[EVQ_LUMA_SCALES];
} luma_sums;

/* log2(1 + value), straight between powers of two. */
EVQ_INLINE float rough_log(float value) {
    float above = value + 1;
    int32_t bits;
    evq_copy(&bits, &above, sizeof bits);
    return (float)(bits - (127 << 23)) * (1.0F / (1 << 23));
}

EVQ_INLINE void add_block(luma_sums *sums, const evq_luma_block *block) {
    float energy[EVQ_LUMA_SCALES];
    for (int scale = 0; scale < EVQ_LUMA_SCALES; scale++) {
        float detail = (float)block->detail[scale] * (1.0F / EVQ_LUMA_ONE);
        energy[scale] = detail * detail;
        sums->texture[scale] += rough_log(energy[scale]);
        sums->cubes[scale] += energy[scale] * detail;
    }
    float variance = 0;
    for (int scale = EVQ_LUMA_SCALES - 1; scale >= 0; scale--) {
        variance += energy[scale];
        sums->information[scale] += rough_log(variance * (1 / VIF_NOISE));
    }
    sums->flatness += SSIM_C2 / (SSIM_C2 + 2 * (energy[0] + energy[1] + energy[2]));
    sums->means += block->mean;
    sums->mean_squares += (uint64_t)block->mean * block->mean;
    sums->count++;
}

static void describe(float *inputs, const luma_sums *sums) {
    float each = 1 / (float)sums->count;
    float contrast =
        evq_spread((double)sums->means, (double)sums->mean_squares, sums->count) / EVQ_LUMA_ONE;
    inputs[EVQ_LUMA_MEAN] = each * (float)sums->means / (255 * EVQ_LUMA_ONE);
    inputs[EVQ_LUMA_CONTRAST] = evq_log2(1 + contrast * contrast);
    inputs[EVQ_LUMA_FLATNESS] = each * sums->flatness;
    for (int scale = 0; scale < EVQ_LUMA_SCALES; scale++) {
        float edges = evq_exp2(evq_log2(each * sums->cubes[scale]) / 3);
        inputs[EVQ_LUMA_TEXTURE + scale] = each * sums->texture[scale];
        inputs[EVQ_LUMA_INFORMATION + scale] = each * sums->information[scale];
        inputs[EVQ_LUMA_EDGES + scale] = evq_log2(1 + edges);
    }
}

void evq_gather_luma_cells(evq_luma_cell *cells, uint32_t columns, uint32_t rows,
                           const evq_luma *luma) {
    for (uint32_t i = 0; i < columns * rows; i++) {
        uint32_t column = i % columns, row = i / columns;
        uint32_t x0 = column * luma->columns / columns, x1 = (column + 1) * luma->columns / columns;
        uint32_t y0 = row * luma->rows / rows, y1 = (row + 1) * luma->rows / rows;
        /* In a small picture, a cell with no block of its own borrows one. */
        x1 += x1 == x0;
        y1 += y1 == y0;
        luma_sums sums = {0};
        for (uint32_t y = y0; y < y1; y++) {
            const evq_luma_block *blocks = luma->blocks + (size_t)y * luma->columns;
            for (uint32_t x = x0; x < x1; x++) {
                if (blocks[x].known) {
                    add_block(&sums, &blocks[x]);
                }
            }
        }
        cells[i] = (evq_luma_cell){.known = (float)sums.count / (float)((x1 - x0) * (y1 - y0))};
        if (sums.count) {
            describe(cells[i].inputs, &sums);
        }
    }
}
