/* One frame with all that the stages measured of it. Spans add these up. */
#ifndef EVQ_ESTIMATE_FRAME_H
#define EVQ_ESTIMATE_FRAME_H

#include "codec/picture.h"
#include "edgevq.h"
#include "estimate/luma_map.h"
#include "estimate/network.h"
#include "support/maths.h"

typedef struct evq_cell_map {
    float cells[EVQ_CELLS][EVQ_CELL_STATES];
} evq_cell_map;

/* 1 - SSIM, from its contrast and structure terms, for an error that is independent of the picture.
 */
EVQ_INLINE float evq_dissimilarity(float mse, float log_texture) {
    const float c2 = 58.5225F;
    return mse / (mse + 2 * evq_exp2(log_texture) + c2);
}

/* The frame as it would be without loss. A lost frame repeats the one before. */
typedef struct evq_distortion_frame {
    bool known;    /* false until a frame has arrived */
    float mse;     /* luma, on the 8-bit scale */
    float texture; /* the local variance that masks the error; geometric mean */
    float psnr, ssim, vmaf, vmaf_display;
    float vmaf_v1;             /* unknown if the networks do not give it */
    float detail;              /* like VMAF's ADM */
    float fidelity;            /* like its VIF, at the second scale */
    float motion;              /* like its motion: mean absolute difference of blurred frames */
    const evq_cell_grid *grid; /* NULL for a lost frame */
    const evq_luma_map *luma;
    const evq_cell_map *states; /* of the latest frame that arrived */
    uint8_t cells;              /* how many of those there are: one if no frame has macroblocks */
    uint8_t depth;              /* evq_depth at which its cells were seen */
} evq_distortion_frame;

typedef struct evq_damage_frame {
    float mse;                             /* luma, against the loss-free decode, in 8-bit levels */
    float psnr_drop, ssim_drop, vmaf_drop; /* in decibels, and as shares */
    float area;                            /* share of the picture that is damaged */
    float missing;                         /* share that never arrived */
    bool onset; /* something is missing, and nothing was of the frame before */
} evq_damage_frame;

typedef struct evq_frame {
    const evq_picture *picture;
    /* One for each of evq_roles: the probe's, and those that need only headers. */
    const evq_network *networks, *headers_networks;
    uint32_t display_width, display_height;
    bool encrypted; /* or, for a lost frame, the one before it was */
    float seconds;  /* how long it is shown */
    float paused;   /* of those: an earlier picture stood still, and no frame was sent */
    edgevq_frame record;
    evq_distortion_frame distortion;
    evq_damage_frame damage;
    uint32_t warnings;
    float black_seconds; /* unknown if the probe cannot tell */
    float still_seconds; /* with the frames before it, when a run first counts */
} evq_frame;

#endif
