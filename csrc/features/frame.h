/* One frame with all that the stages measured of it. Spans add these up. */
#ifndef EVQ_FEATURES_FRAME_H
#define EVQ_FEATURES_FRAME_H

#include "codec/picture.h"
#include "edgevq.h"
#include "estimate/damage.h"
#include "estimate/distortion.h"

struct evq_frame {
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
};

#endif
