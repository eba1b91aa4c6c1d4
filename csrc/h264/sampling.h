/* Chooses the pictures whose macroblocks the `sampled` probe reads. */
#ifndef EVQ_H264_SAMPLING_H
#define EVQ_H264_SAMPLING_H

#include "h264/slice_header.h"

/* I, P and B pictures, each as references and as not. */
#define EVQ_STRATA 6

/* It starts zeroed but for the budget. */
typedef struct evq_sampler {
    float budget; /* share of the pictures */
    float owed[EVQ_STRATA];
    uint32_t random;
} evq_sampler;

/* `header` is the picture's first. */
bool evq_sampler_takes(evq_sampler *sampler, const evq_slice_header *header);

#endif
