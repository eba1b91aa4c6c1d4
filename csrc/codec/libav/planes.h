/* Chooses which of a decoder's luma planes to measure, and holds their thumbnails until their
 * pictures are delivered. */
#ifndef EVQ_CODEC_LIBAV_PLANES_H
#define EVQ_CODEC_LIBAV_PLANES_H

#include "codec/luma.h"
#include "codec/picture.h"
#include "edgevq.h"

#define EVQ_HELD_PLANES 3

typedef struct evq_planes {
    evq_luma held[EVQ_HELD_PLANES];
    uint32_t in_use; /* a bit for each */
    float wait;      /* seconds until a frame that is no key frame is taken */
} evq_planes;

/* With no `planes`, it only measures. */
void evq_planes_carve(evq_planes *planes, const evq_geometry *geometry, evq_carver *carver);

bool evq_plane_valid(const edgevq_luma_plane *plane);

/* For each frame that is shown. Returns its thumbnail, or NULL if it is passed over. */
const evq_luma *evq_planes_take(evq_planes *planes, const edgevq_luma_plane *plane,
                                const edgevq_side_data *data, const evq_picture *picture);

/* `luma` may be NULL. It stays readable until the next plane is taken. */
void evq_planes_release(evq_planes *planes, const evq_luma *luma);

#endif
