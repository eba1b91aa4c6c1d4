/* Rebuilds the luma of intra macroblocks as they are parsed (8.3), with no deblocking, and hands
 * each to the collector. Only the samples that later macroblocks are predicted from are kept. */
#ifndef EVQ_CODEC_H264_INTRA_LUMA_H
#define EVQ_CODEC_H264_INTRA_LUMA_H

#include "codec/h264/parameter_sets.h"
#include "codec/h264/slice.h"
#include "codec/luma.h"

/* It starts zeroed. */
typedef struct evq_intra_luma {
    evq_luma collector;
    bool open;         /* the current frame is being rebuilt */
    bool wants_corner; /* or else only its first macroblock is, if that is intra */
    int16_t corner;    /* see evq_picture.corner; negative if unknown */
    bool garbled;      /* the current slice has used a prediction that cannot be */
    bool bypass;       /* qpprime_y_zero_transform_bypass_flag */
    evq_samples mb;    /* the current macroblock, in the window */
    /* For each column of macroblocks, the last two lines above: an MBAFF pair may need either. */
    uint16_t (*above)[2][16];
    /* The current macroblock or MBAFF pair in frame lines, from line 2 and column 8, amid the
     * neighbouring samples. */
    _Alignas(16) uint16_t window[2 + 32][32];
    evq_residual residual;
} evq_intra_luma;

/* With no `luma`, it only measures. */
void evq_intra_luma_carve(evq_intra_luma *luma, const evq_geometry *geometry, evq_carver *carver);

/* For every frame. `intra` says that its first slice is an I slice whose macroblocks are read. */
void evq_intra_luma_begin_frame(evq_intra_luma *luma, const evq_sps *sps, bool intra);

/* Sets slice->luma, if the slice is to be rebuilt. Of two fields, the first stands for both. */
void evq_intra_luma_begin_slice(evq_intra_luma *luma, evq_slice *slice, const evq_sps *sps,
                                const evq_pps *pps, bool second_field);

/* Forgets a slice that may be garbage: nothing shows where in it the garbage began. */
void evq_intra_luma_end_slice(evq_slice *slice, uint32_t first_mb, bool garbled);

/* Sets the picture's `luma` and `corner`. */
void evq_intra_luma_end_frame(evq_intra_luma *luma, evq_picture *picture);

#endif
