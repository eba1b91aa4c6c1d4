#include "codec/libav/pending.h"

void evq_pending_carve(evq_pending *pending, const evq_geometry *geometry, evq_carver *carver) {
    size_t map_size = (size_t)geometry->mb_width * geometry->mb_height;
    evq_pending_picture *queue = evq_carve(carver, EVQ_MAX_PENDING * sizeof *queue);
    evq_mb *maps = evq_carve(carver, EVQ_PENDING_MAPS * map_size * sizeof *maps);
    evq_planes_carve(pending ? &pending->planes : NULL, geometry, carver);
    if (pending) {
        pending->early_luma = NULL;
        pending->queue = queue;
        pending->maps = maps;
        pending->map_size = map_size;
    }
}

static evq_pending_picture *at(const evq_pending *pending, uint32_t place) {
    return &pending->queue[(pending->head + place) % EVQ_MAX_PENDING];
}

static const evq_picture *remove_first(evq_pending *pending) {
    const evq_pending_picture *first = at(pending, 0);
    if (first->picture.mbs) {
        pending->maps_in_use &= ~(1U << first->map);
    }
    evq_planes_release(&pending->planes, first->picture.luma);
    pending->head++;
    pending->count--;
    return &first->picture;
}

static void deliver_first(evq_pending *pending) {
    const evq_picture *picture = remove_first(pending);
    pending->missed |=
        !picture->mbs && !picture->lost && !picture->joining && !picture->marks.encrypted;
    pending->deliver(pending->opaque, picture);
}

static void deliver_ready(evq_pending *pending) {
    while (pending->count && !at(pending, 0)->waiting) {
        deliver_first(pending);
    }
}

void evq_pending_drain(evq_pending *pending) {
    while (pending->count) {
        deliver_first(pending);
    }
}

void evq_pending_forget(evq_pending *pending) {
    while (pending->count) {
        remove_first(pending);
    }
}

static void attach(evq_pending *pending, evq_pending_picture *entry, uint8_t map, bool damaged,
                   const evq_luma *luma) {
    evq_picture *picture = &entry->picture;
    entry->waiting = false;
    entry->map = map;
    picture->mbs = pending->maps + map * pending->map_size;
    picture->luma = luma;
    picture->depth = EVQ_DEPTH_SIDE_DATA;
    /* The decoder says that it concealed something, but not where. */
    if (damaged && picture->slice_count && !picture->joining && !picture->mbs_lost) {
        entry->slices[picture->slice_count - 1].broken = true;
    }
}

static bool begins_run(const evq_picture *picture) {
    return picture->idr || picture->restart || picture->order_reset;
}

void evq_pending_add(evq_pending *pending, const evq_picture *picture) {
    if (pending->count == EVQ_MAX_PENDING) {
        deliver_first(pending);
    }
    evq_pending_picture *entry = at(pending, pending->count++);
    pending->run += begins_run(picture);
    entry->picture = *picture;
    entry->picture.slices = entry->slices;
    entry->run = pending->run;
    entry->waiting = !picture->lost && !picture->marks.encrypted;
    for (uint32_t i = 0; i < picture->slice_count; i++) {
        if (i < EVQ_PENDING_SLICES) {
            entry->slices[i] = picture->slices[i];
            continue;
        }
        evq_slice_summary *last = &entry->slices[EVQ_PENDING_SLICES - 1];
        last->mb_count += picture->slices[i].mb_count;
        last->bytes += picture->slices[i].bytes;
        last->broken |= picture->slices[i].broken;
        entry->picture.slice_count = EVQ_PENDING_SLICES;
    }
    if (pending->has_early && entry->waiting) {
        pending->has_early = false;
        attach(pending, entry, pending->early_map, pending->early_damaged, pending->early_luma);
    }
    deliver_ready(pending);
}

/* A number that rises in display order. */
static int64_t display_place(const evq_pending *pending, const evq_picture *picture, uint32_t run) {
    int64_t runs = (int32_t)(run - pending->run);
    return runs * (INT64_C(1) << 33) + (picture->order_reset ? 0 : picture->order);
}

/* How badly the side data fits the picture, or INT64_MAX if it cannot be its own. Serial numbers
 * and times are proof. Without them, it is the first in display order that has the right type. */
static int64_t misfit(const evq_picture *picture, int64_t place, const edgevq_side_data *data,
                      int64_t serial) {
    static const char letters[] = {[EVQ_TYPE_P] = 'P', [EVQ_TYPE_B] = 'B', [EVQ_TYPE_I] = 'I'};
    if (!picture->slice_count) {
        return INT64_MAX;
    }
    if (serial != EVQ_ANY_FRAME) {
        return picture->serial == serial ? 0 : INT64_MAX;
    }
    if (data->time != EDGEVQ_NO_TIME && picture->time == data->time) {
        return place - (INT64_C(1) << 48);
    }
    return letters[picture->slices[0].type] == data->type ? place : INT64_MAX;
}

/* Returns the place in the queue, `count` for the open picture, or -1. */
static int32_t find(const evq_pending *pending, const edgevq_side_data *data, int64_t serial,
                    const evq_picture *open, int64_t *shown_at) {
    int32_t found = -1;
    int64_t best = INT64_MAX;
    for (uint32_t i = 0; i <= pending->count; i++) {
        const evq_pending_picture *entry = i < pending->count ? at(pending, i) : NULL;
        if (entry ? !entry->waiting : !open || pending->has_early) {
            continue;
        }
        const evq_picture *picture = entry ? &entry->picture : open;
        int64_t place =
            display_place(pending, picture, entry ? entry->run : pending->run + begins_run(open));
        int64_t score = misfit(picture, place, data, serial);
        if (score < best) {
            found = (int32_t)i;
            best = score;
            *shown_at = place;
        }
    }
    return found;
}

bool evq_pending_match(evq_pending *pending, const edgevq_side_data *data,
                       const edgevq_luma_plane *plane, int64_t serial, const evq_picture *open) {
    while (pending->maps_in_use == (1U << EVQ_PENDING_MAPS) - 1) {
        deliver_first(pending);
    }
    int64_t shown_at = 0;
    int32_t found = find(pending, data, serial, open, &shown_at);
    if (found < 0) {
        return true;
    }
    evq_pending_picture *entry =
        (uint32_t)found < pending->count ? at(pending, (uint32_t)found) : NULL;
    const evq_picture *picture = entry ? &entry->picture : open;
    /* The lowest free map is the one that is still in the cache. */
    uint8_t map = (uint8_t)__builtin_ctz(~pending->maps_in_use);
    evq_mb *mbs = pending->maps + map * pending->map_size;
    evq_side_data_result result = evq_read_side_data(data, picture, mbs);
    if (result != EVQ_SIDE_DATA_READ) {
        return result != EVQ_SIDE_DATA_UNFILLED;
    }
    pending->maps_in_use |= 1U << map;
    const evq_luma *luma = plane ? evq_planes_take(&pending->planes, plane, data, picture) : NULL;
    if (entry) {
        attach(pending, entry, map, data->damaged, luma);
    } else {
        pending->has_early = true;
        pending->early_map = map;
        pending->early_luma = luma;
        pending->early_damaged = data->damaged;
    }
    /* What was decoded and due before this frame, the decoder has dropped. */
    for (int32_t i = 0; i < found; i++) {
        evq_pending_picture *earlier = at(pending, (uint32_t)i);
        earlier->waiting &= display_place(pending, &earlier->picture, earlier->run) > shown_at;
    }
    deliver_ready(pending);
    return true;
}
