#include "estimate/display_vmaf.h"

#include "estimate/roles.h"
#include "support/maths.h"

#define OVERSHOOT 10.0f    /* points past each end of the scale */
#define MOST_STRETCH 16.0f /* a pixel that claims more is taken for square */
#define STEEPEST 8.0f      /* doublings: a bound for weights that are not to be trusted */

float evq_vmaf_from_odds(float log_odds) {
    float vmaf = (100 + 2 * OVERSHOOT) / (1 + evq_exp2(-log_odds)) - OVERSHOOT;
    return vmaf < 0 ? 0 : vmaf < 100 ? vmaf : 100;
}

/* The picture is stretched and fitted inside the display, so the tighter side decides.
 * Where pixels are not square its two sides are scaled differently, and their mean counts. */
static float upscale_of(const evq_frame *frame) {
    const evq_presentation shown = evq_shown_as(frame->picture);
    const bool sane = shown.pixel_aspect >= 1 / MOST_STRETCH && shown.pixel_aspect <= MOST_STRETCH;
    const float aspect = sane ? shown.pixel_aspect : 1;
    float across = (float)frame->display_width / ((float)frame->picture->width * aspect);
    float down = (float)frame->display_height / (float)evq_frame_height(frame->picture);
    return evq_log2(across < down ? across : down) + evq_log2(aspect) / 2;
}

/* Each doubling of the size lowers VMAF's log odds by a slope that the network gives. So a picture
 * that is shown at its own size keeps its score, and one that is enlarged never gains. */
float evq_display_vmaf(const evq_frame *frame, const evq_distortion_frame *coded,
                       float inputs[EVQ_DISPLAY_INPUTS]) {
    const float upscale = upscale_of(frame);
    inputs[EVQ_DISPLAY_UPSCALE] = upscale;
    inputs[EVQ_DISPLAY_SIZE] =
        evq_log2((float)(frame->picture->mb_width * frame->picture->mb_height));
    inputs[EVQ_DISPLAY_VMAF] = coded->vmaf / 100;
    inputs[EVQ_DISPLAY_DETAIL] = coded->detail;
    inputs[EVQ_DISPLAY_FIDELITY] = coded->fidelity;
    inputs[EVQ_DISPLAY_MOTION] = evq_log2(coded->motion + 1);
    inputs[EVQ_DISPLAY_CODING_ERROR] = evq_log2(coded->mse + 0.1f);
    inputs[EVQ_DISPLAY_TEXTURE] = evq_log2(coded->texture + 1);
    if (upscale == 0) {
        return coded->vmaf;
    }
    const float *const groups[EVQ_ROLE_MAX_GROUPS] = {inputs, coded->luma->mean};
    float slopes[2]; /* as logarithms: for scaling up, and down */
    evq_network_run(&frame->networks[EVQ_ROLE_DISPLAY], groups, slopes);
    float slope = slopes[upscale < 0];
    float odds = (coded->vmaf + OVERSHOOT) / (100 + OVERSHOOT - coded->vmaf);
    return evq_vmaf_from_odds(evq_log2(odds) -
                              upscale * evq_exp2(slope < STEEPEST ? slope : STEEPEST));
}
