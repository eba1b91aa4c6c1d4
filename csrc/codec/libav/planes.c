#include "codec/libav/planes.h"

#define SECONDS_BETWEEN 0.45F
#define LONGEST_SIDE 65536

void evq_planes_carve(evq_planes *planes, const evq_geometry *geometry, evq_carver *carver) {
    if (planes) {
        *planes = (evq_planes){0};
    }
    for (size_t i = 0; i < EVQ_HELD_PLANES; i++) {
        evq_luma_carve(planes ? &planes->held[i] : NULL, geometry->mb_width, geometry->mb_height,
                       carver);
    }
}

static uint32_t sample_bytes(const edgevq_luma_plane *plane) {
    return plane->bit_depth > 8 ? 2 : 1;
}

bool evq_plane_valid(const edgevq_luma_plane *plane) {
    if (!plane->samples || plane->width - 1 >= LONGEST_SIDE || plane->height - 1 >= LONGEST_SIDE) {
        return false;
    }
    ptrdiff_t line = (ptrdiff_t)plane->width * (ptrdiff_t)sample_bytes(plane);
    return plane->bit_depth >= 8 && plane->bit_depth <= 16 &&
           (plane->stride >= line || plane->stride <= -line);
}

/* Not if it was scaled, or if the decoder made up part of it. */
static bool shows_picture(const edgevq_luma_plane *plane, const edgevq_side_data *data,
                          const evq_picture *picture) {
    bool whole = plane->width >= picture->width && plane->width <= 16 * picture->mb_width &&
                 plane->height >= picture->height && plane->height <= 16 * picture->mb_height;
    return whole && !data->damaged && !picture->mbs_lost &&
           (!picture->joining || data->type == 'I');
}

const evq_luma *evq_planes_take(evq_planes *planes, const edgevq_luma_plane *plane,
                                const edgevq_side_data *data, const evq_picture *picture) {
    bool key = evq_luma_due(&planes->held[0], data->type == 'I', picture->declared_rate);
    planes->wait -= planes->wait > 0 ? evq_luma_frame_seconds(picture->declared_rate) : 0;
    /* Only a reference passes what it shows on to other frames. */
    bool due = key || (planes->wait <= 0 && picture->reference);
    uint32_t spare = (uint32_t)__builtin_ctz(~planes->in_use);
    if (!due || spare >= EVQ_HELD_PLANES || !shows_picture(plane, data, picture)) {
        return NULL;
    }
    planes->wait = SECONDS_BETWEEN;
    planes->in_use |= 1U << spare;
    evq_luma *luma = &planes->held[spare];
    evq_luma_begin(luma, plane->bit_depth);
    evq_luma_add_area(luma, &(evq_luma_area){plane->samples, plane->stride, sample_bytes(plane), 0,
                                             0, plane->width, plane->height});
    return luma;
}

void evq_planes_release(evq_planes *planes, const evq_luma *luma) {
    if (luma) {
        planes->in_use &= ~(1U << (luma - planes->held));
    }
}
