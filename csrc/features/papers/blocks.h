/* The counts of macroblocks and vectors that several papers share. */
#ifndef EVQ_FEATURES_PAPERS_BLOCKS_H
#define EVQ_FEATURES_PAPERS_BLOCKS_H

#include "codec/picture.h"

/* Sums over vectors: one for each 4x4 block and list, so that partitions count by their area.
 * The inferred vectors of skipped and direct blocks are included. */
typedef struct evq_vectors {
    uint32_t count, zeros;
    int64_t x, y;
    int64_t abs_x, abs_y;
    int64_t xx, yy, abs_xy; /* products of the magnitudes */
    double length;
} evq_vectors;

typedef struct evq_tally {
    uint32_t mbs;
    uint32_t kinds[EVQ_MB_KINDS];
    uint32_t quarters[4]; /* of 8x8 macroblocks, by shape: 8x8, 8x4, 4x8, 4x4 */
    uint32_t coeffs;      /* nonzero luma levels */
    uint64_t level_sum;
    evq_vectors vectors;
} evq_tally;

/* The classes of macroblock that the papers count. */
typedef enum evq_class {
    EVQ_CLASS_SKIP = 1 << EVQ_MB_SKIP,
    EVQ_CLASS_16X16 = 1 << EVQ_MB_DIRECT | 1 << EVQ_MB_16X16,
    EVQ_CLASS_16X8 = 1 << EVQ_MB_16X8,
    EVQ_CLASS_8X16 = 1 << EVQ_MB_8X16,
    EVQ_CLASS_QUARTERED = 1 << EVQ_MB_8X8,
    EVQ_CLASS_INTRA_4X4 = 1 << EVQ_MB_INTRA_4X4,
    EVQ_CLASS_INTRA_8X8 = 1 << EVQ_MB_INTRA_8X8,
    EVQ_CLASS_INTRA_16X16 = 1 << EVQ_MB_INTRA_16X16,
    EVQ_CLASS_PCM = 1 << EVQ_MB_PCM,
    /* Parts of the quartered macroblocks. */
    EVQ_CLASS_SUB_8X8 = 1 << EVQ_MB_KINDS,
    EVQ_CLASS_SUB_4X8 = 6 << EVQ_MB_KINDS, /* and 8x4 */
    EVQ_CLASS_SUB_4X4 = 8 << EVQ_MB_KINDS,

    EVQ_CLASS_HALVED = EVQ_CLASS_16X8 | EVQ_CLASS_8X16,
    EVQ_CLASS_BELOW_8X8 = EVQ_CLASS_SUB_4X8 | EVQ_CLASS_SUB_4X4,
    EVQ_CLASS_CODED_INTER = EVQ_CLASS_16X16 | EVQ_CLASS_HALVED | EVQ_CLASS_QUARTERED,
    EVQ_CLASS_INTER = EVQ_CLASS_CODED_INTER | EVQ_CLASS_SKIP,
    EVQ_CLASS_PREDICTED_INTRA = EVQ_CLASS_INTRA_4X4 | EVQ_CLASS_INTRA_8X8 | EVQ_CLASS_INTRA_16X16,
    EVQ_CLASS_INTRA = EVQ_CLASS_PREDICTED_INTRA | EVQ_CLASS_PCM
} evq_class;

evq_vectors evq_vectors_of(const evq_mb_detail *detail);
void evq_tally_add(evq_tally *tally, const evq_mb *mb, const evq_vectors *vectors);

/* The area, in macroblocks, of a union of classes. */
float evq_tally_area(const evq_tally *tally, uint32_t classes);

/* The same as a percentage of all macroblocks, of which there must be some. */
float evq_tally_percent(const evq_tally *tally, uint32_t classes);

float evq_length(float x, float y);

/* The quantiser's step for coefficients of an orthonormal transform, on the 8-bit scale. */
float evq_quantiser_step(int32_t qp);

/* The macroblock on which the centre of macroblock (column, row) lands after moving by `mv`. */
uint32_t evq_displaced(const evq_geometry *geometry, uint32_t column, uint32_t row, evq_mv mv);

/* Whether maps carved for `geometry` suit this picture. */
EVQ_INLINE bool evq_maps_fit(const evq_geometry *geometry, const evq_picture *picture) {
    return geometry->has_mbs && geometry->mb_width == picture->mb_width &&
           geometry->mb_height == picture->mb_height;
}

/* How many entries a map of one frame has. */
EVQ_INLINE size_t evq_map_size(const evq_geometry *geometry) {
    return geometry->has_mbs ? (size_t)geometry->mb_width * geometry->mb_height : 0;
}

#endif
