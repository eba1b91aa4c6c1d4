/* Estimates the error that a decoder makes when it hides a loss. */
#ifndef EVQ_STATS_DAMAGE_CONCEALMENT_H
#define EVQ_STATS_DAMAGE_CONCEALMENT_H

#include "stats/picture.h"

typedef struct evq_frame evq_frame;

/* What recent frames have shown of the scene. It starts zeroed. */
typedef struct evq_concealment {
    float detail; /* mean squared difference of neighbouring pixels */
    float change; /* mean squared difference of successive frames */
} evq_concealment;

/* Learns from a frame that arrived. */
void evq_concealment_learn(evq_concealment *scene, const evq_frame *frame);

/* The MSE of showing a picture in place of the one `frames` later. */
float evq_repeat_error(const evq_concealment *scene, float frames);

/* The MSE of a macroblock that is missing from a picture. */
float evq_patch_error(const evq_concealment *scene, const evq_picture *picture);

#endif
