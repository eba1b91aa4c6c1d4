/* Collects the luma of one picture, from a codec that rebuilds it or from a decoder's plane. No
 * sample is kept: only a thumbnail, which has the mean and the detail of each 16x16 block.
 *
 * For each frame a codec asks evq_luma_due. If it is, the codec calls evq_luma_begin, adds blocks
 * or rows in any order, and points evq_picture.luma at the collector. */
#ifndef EVQ_CODEC_LUMA_H
#define EVQ_CODEC_LUMA_H

#include "support/base.h"

#define EVQ_LUMA_SCALES 4
#define EVQ_LUMA_ONE 256 /* a grey level of 8-bit video, whatever the stream's bit depth */

typedef struct evq_luma_block {
    uint16_t mean;
    /* The root mean square of each level of the block's Haar pyramid: what is lost by averaging
     * over 2, 4, 8 and 16 pixels. Their squares add up to the block's variance. */
    uint16_t detail[EVQ_LUMA_SCALES];
    bool known;
} evq_luma_block;

/* It starts zeroed. */
typedef struct evq_luma {
    uint32_t columns, rows;
    evq_luma_block *blocks; /* laid out as evq_picture.mbs is, so fields are interleaved by rows */
    uint32_t shift;         /* from the samples' bit depth to 8 */
    float debt;             /* in seconds: see evq_luma_due */
    bool after_intra;
} evq_luma;

/* Takes the thumbnail from `carver`. With no collector, it only measures. */
void evq_luma_carve(evq_luma *luma, uint32_t columns, uint32_t rows, evq_carver *carver);

/* How long a frame is taken to last, at a declared rate that may be 0 or absurd. */
float evq_luma_frame_seconds(float frame_rate);

/* Whether this frame is worth its cost. It is asked once for every frame, and bounds the work to
 * two key frames a second, or one where all frames are intra. `frame_rate` may be 0. */
bool evq_luma_due(evq_luma *luma, bool intra, float frame_rate);

/* A new stream owes nothing for the old one's pictures. */
EVQ_INLINE void evq_luma_restart(evq_luma *luma) {
    luma->debt = 0;
    luma->after_intra = false;
}

/* Starts a picture, with every block unknown. */
void evq_luma_begin(evq_luma *luma, uint32_t bit_depth);

/* Adds the 16x16 block at that column and row of blocks. `stride` counts samples. */
void evq_luma_add_block(evq_luma *luma, uint32_t column, uint32_t row, const uint16_t *samples,
                        size_t stride);

/* A rectangle of samples, of one byte each at 8 bits and otherwise of two. */
typedef struct evq_luma_area {
    const void *samples;
    ptrdiff_t stride; /* in bytes */
    uint32_t sample_bytes;
    uint32_t x, y;          /* in the picture, in pixels: multiples of 16 */
    uint32_t width, height; /* a block that they cut short is filled by repeating the edge */
} evq_luma_area;

/* Adds a coding tree block, some rows or a whole plane. What is outside the picture is ignored. */
void evq_luma_add_area(evq_luma *luma, const evq_luma_area *area);

/* For a block that turns out to be garbage. */
EVQ_INLINE void evq_luma_forget(evq_luma *luma, uint32_t column, uint32_t row) {
    luma->blocks[(size_t)row * luma->columns + column].known = false;
}

#endif
