/* Intra prediction of luma samples (8.3.1.2, 8.3.2.2, 8.3.3). */
#ifndef EVQ_CODEC_H264_INTRA_PREDICTION_H
#define EVQ_CODEC_H264_INTRA_PREDICTION_H

#include "support/base.h"

/* Tables 8-2 and 8-3. Intra 16x16 has the first three, and then the plane (table 8-4). */
enum {
    EVQ_VERTICAL,
    EVQ_HORIZONTAL,
    EVQ_DC,
    EVQ_DIAGONAL_DOWN_LEFT,
    EVQ_DIAGONAL_DOWN_RIGHT,
    EVQ_VERTICAL_RIGHT,
    EVQ_HORIZONTAL_DOWN,
    EVQ_VERTICAL_LEFT,
    EVQ_HORIZONTAL_UP,
    EVQ_PLANE = 3
};

/* The neighbouring samples that are available. */
enum {
    EVQ_HAS_LEFT = 1,
    EVQ_HAS_TOP = 2,
    EVQ_HAS_TOP_LEFT = 4,
    EVQ_HAS_TOP_RIGHT = 8
};

/* A block's samples. Its neighbours' lie around it, and can be read even if they are unavailable.
 */
typedef struct evq_samples {
    uint16_t *at;
    ptrdiff_t stride;
    int32_t largest; /* at this bit depth */
} evq_samples;

/* Each returns false if the mode needs a neighbour that is unavailable, as only garbage does. */
bool evq_predict_4x4(const evq_samples *block, uint32_t mode, uint32_t neighbours);
bool evq_predict_8x8(const evq_samples *block, uint32_t mode, uint32_t neighbours);
bool evq_predict_16x16(const evq_samples *block, uint32_t mode, uint32_t neighbours);

#endif
