/* One frame with all that the stages measured of it. Spans add these up. */
#ifndef EVQ_STATS_FRAME_H
#define EVQ_STATS_FRAME_H

#include "edgevq.h"
#include "stats/damage.h"
#include "stats/distortion.h"
#include "stats/picture.h"

struct evq_frame {
    const evq_picture *picture;
    float seconds; /* how long it is shown */
    edgevq_frame record;
    evq_distortion_frame distortion;
    evq_damage_frame damage;
};

#endif
