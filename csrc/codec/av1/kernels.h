/* The one-dimensional inverse transforms (7.13.2), each on many lines at once: a point of the
 * transform is a row of lanes, one for each line. */
#ifndef EVQ_CODEC_AV1_KERNELS_H
#define EVQ_CODEC_AV1_KERNELS_H

#include "codec/av1/transform_type.h"

typedef struct av1_lines {
    int32_t *points[64]; /* the kernels put these in another order, and move no values */
    uint32_t log2_length;
    uint32_t given; /* the points from here on count as zero, whatever they hold */
    uint32_t lanes; /* a multiple of 4 */
    int32_t most;   /* at which sums stop */
} av1_lines;

void evq_av1_run_kernel(av1_lines *lines, av1_kernel kernel);

/* The lossless transform, of four values that are `step` apart. */
void evq_av1_walsh_hadamard(int32_t *values, size_t step, uint32_t shift);

/* Times `factor` in 4096ths. Damaged input wraps. */
EVQ_INLINE int32_t av1_scale(int32_t value, int32_t factor) {
    return (int32_t)(((int64_t)value * factor + 2048) >> 12);
}

#define AV1_HALF_ROOT_2 2896

#endif
