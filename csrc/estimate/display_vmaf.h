/* Estimates a frame's VMAF once it is scaled to the display. */
#ifndef EVQ_ESTIMATE_DISPLAY_VMAF_H
#define EVQ_ESTIMATE_DISPLAY_VMAF_H

#include "estimate/frame.h"

/* From the frame's estimate at its coded size. `inputs` receives the network's. */
float evq_display_vmaf(const evq_frame *frame, const evq_distortion_frame *coded,
                       float inputs[EVQ_DISPLAY_INPUTS]);

/* VMAF's own regression runs past both ends of its scale, and is clipped. */
float evq_vmaf_from_odds(float log_odds);

#endif
