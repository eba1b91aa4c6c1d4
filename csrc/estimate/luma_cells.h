/* Sums up a picture's luma on a grid of cells, in the terms that VMAF and SSIM depend on. */
#ifndef EVQ_ESTIMATE_LUMA_CELLS_H
#define EVQ_ESTIMATE_LUMA_CELLS_H

#include "codec/luma.h"

/* Grey levels are those of 8-bit video, and logarithms are to base 2. Each group of four goes from
 * the finest scale to the coarsest. */
enum {
    EVQ_LUMA_MEAN,     /* from 0 to 1 */
    EVQ_LUMA_CONTRAST, /* log(1 + variance of the blocks' means), from 0 to 14 */
    /* The mean of C2 / (C2 + 2 * variance) over 8x8 windows, from 0 to 1. A small error lowers SSIM
     * by this much times its square over C2. */
    EVQ_LUMA_FLATNESS,
    /* The mean of log(1 + energy of a Haar level), from 0 to 14: the typical texture. */
    EVQ_LUMA_TEXTURE,
    /* The mean of log(1 + local variance / 2) after blurring to that scale, from 0 to 13. It is the
     * information in the picture, by which VIF divides. */
    EVQ_LUMA_INFORMATION = EVQ_LUMA_TEXTURE + EVQ_LUMA_SCALES,
    /* log(1 + cube root of the mean cube of a Haar level), from 0 to 7. Strong edges rule it, as
     * they do the sum by which ADM divides. */
    EVQ_LUMA_EDGES = EVQ_LUMA_INFORMATION + EVQ_LUMA_SCALES,
    EVQ_LUMA_INPUTS = EVQ_LUMA_EDGES + EVQ_LUMA_SCALES
};

typedef struct evq_luma_cell {
    float
        known; /* the share of its blocks that were seen. At 0 the inputs are 0, and mean nothing */
    float inputs[EVQ_LUMA_INPUTS];
} evq_luma_cell;

/* Fills `columns` by `rows` cells, row by row. A grid of one cell describes the whole picture. */
void evq_gather_luma_cells(evq_luma_cell *cells, uint32_t columns, uint32_t rows,
                           const evq_luma *luma);

#endif
