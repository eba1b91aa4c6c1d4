#include "features/papers/chin_loss.h"

#include "features/papers/blocks.h"
#include "support/maths.h"

#define AT(name) (EVQ_F_##name - EVQ_F_effective_plr)

/* The thresholds of sections 4.4.6 and 4.4.7, taken as quarter pixels. */
#define MOVING 10
#define FAST 25

enum {
    FROM_INTRA = 1,
    FROM_INTER = 2
};

void evq_chin_loss_carve(evq_chin_loss *stage, const evq_geometry *geometry, evq_carver *carver) {
    stage->geometry = *geometry;
    stage->origins = evq_carve(carver, evq_map_size(geometry) * geometry->slots);
    stage->motion = evq_carve(carver, evq_map_size(geometry) * sizeof(evq_mv));
    stage->tainted_slots = 0;
}

static bool exceeds(evq_mv mv, int64_t length) {
    return (int64_t)mv.x * mv.x + (int64_t)mv.y * mv.y > length * length;
}

static bool is_inter(const evq_mb *mb) {
    return mb->kind != EVQ_MB_MISSING && mb->kind < EVQ_MB_INTRA_4X4;
}

static evq_mv vector_of(const evq_mb *mb) {
    return is_inter(mb) ? mb->mv[mb->ref[0] == EVQ_NO_SLOT] : (evq_mv){0, 0};
}

/* The thesis reads the vectors of lost blocks, which a receiver lacks. A gap in a column takes the
 * mean of the inter blocks above and below it, or else keeps the motion of the frame before. */
static void estimate_column(evq_chin_loss *stage, const evq_picture *picture, uint32_t column) {
    uint32_t width = picture->mb_width, end = width * picture->mb_height;
    const evq_mb *mbs = picture->mbs;
    for (uint32_t top = column; top < end;) {
        uint32_t below = top;
        while (below < end && mbs[below].kind == EVQ_MB_MISSING) {
            below += width;
        }
        bool has_above = top >= width && is_inter(&mbs[top - width]);
        bool has_below = below < end && is_inter(&mbs[below]);
        if (below > top && (has_above || has_below)) {
            evq_mv a = vector_of(&mbs[has_above ? top - width : below]);
            evq_mv b = vector_of(&mbs[has_below ? below : top - width]);
            for (uint32_t i = top; i < below; i += width) {
                stage->motion[i] = (evq_mv){(int16_t)((a.x + b.x) / 2), (int16_t)((a.y + b.y) / 2)};
            }
        }
        top = below + width;
    }
}

static void update_motion(evq_chin_loss *stage, const evq_picture *picture, bool has_gaps) {
    for (uint32_t i = 0; i < stage->blocks; i++) {
        if (picture->mbs[i].kind != EVQ_MB_MISSING) {
            stage->motion[i] = vector_of(&picture->mbs[i]);
        }
    }
    for (uint32_t column = 0; has_gaps && column < picture->mb_width; column++) {
        estimate_column(stage, picture, column);
    }
}

static uint8_t count_lost(evq_chin_loss *stage, uint8_t type, evq_mv mv) {
    if (type == EVQ_TYPE_I) {
        stage->counts[AT(lost_i_blocks)]++;
        return FROM_INTRA;
    }
    uint32_t is_b = type == EVQ_TYPE_B; /* each B feature follows its P one */
    stage->counts[AT(lost_p_blocks) + is_b]++;
    stage->counts[AT(lost_p_moving) + is_b] += exceeds(mv, MOVING);
    stage->counts[AT(lost_p_fast) + is_b] += exceeds(mv, FAST);
    return FROM_INTER;
}

static uint8_t count_dependent(evq_chin_loss *stage, const evq_picture *picture, uint32_t index) {
    const evq_mb *mb = &picture->mbs[index];
    uint32_t width = picture->mb_width;
    uint8_t origin = 0;
    for (uint32_t list = 0; list < 2; list++) {
        uint32_t slot = mb->ref[list];
        if (slot < stage->geometry.slots && stage->tainted_slots >> slot & 1) {
            uint32_t source =
                evq_displaced(&stage->geometry, index % width, index / width, mb->mv[list]);
            origin |= stage->origins[(size_t)slot * stage->blocks + source];
        } else if (slot == EVQ_MISSING_SLOT && !picture->joining) {
            origin |= FROM_INTER;
        }
    }
    if (origin && exceeds(vector_of(mb), FAST)) {
        stage->counts[origin & FROM_INTRA ? AT(dependent_i_fast) : AT(dependent_p_fast)]++;
    }
    return origin;
}

void evq_chin_loss_measure(evq_chin_loss *stage, const evq_frame *frame,
                           const evq_slice_loss *loss) {
    const evq_picture *picture = frame->picture;
    evq_fill(stage->counts, 0, sizeof stage->counts);
    stage->blocks = 0;
    if (!evq_maps_fit(&stage->geometry, picture)) {
        return;
    }
    bool kept = picture->slot < stage->geometry.slots;
    if (picture->restart) {
        stage->tainted_slots = 0;
    }
    if (kept) {
        stage->tainted_slots &= ~(1U << picture->slot);
    }
    if (!loss->whole && !picture->mbs) {
        return;
    }
    stage->blocks = picture->mb_width * picture->mb_height;
    if (!loss->whole && loss->type != EVQ_TYPE_I) {
        update_motion(stage, picture, loss->lost > 0);
    }
    for (uint32_t i = 0; i < stage->blocks; i++) {
        uint8_t origin = 0;
        if (loss->whole || (loss->lost > 0 && picture->mbs[i].kind == EVQ_MB_MISSING)) {
            origin = count_lost(stage, loss->type, stage->motion[i]);
        } else if (is_inter(&picture->mbs[i])) {
            origin = count_dependent(stage, picture, i);
        }
        stage->counts[AT(effective_plr)] += origin != 0;
        if (kept) {
            stage->origins[(size_t)picture->slot * stage->blocks + i] = origin;
        }
    }
    if (kept && stage->counts[AT(effective_plr)] > 0) {
        stage->tainted_slots |= 1U << picture->slot;
    }
}

static void add_bursts(evq_chin_bursts *sums, const evq_slice_loss *loss) {
    sums->frames++;
    if (loss->lost == 0) {
        return;
    }
    sums->lost += loss->lost;
    sums->bursts += loss->bursts;
    sums->singles += loss->singles;
    sums->frame_means += (double)loss->lost / loss->bursts;
    if (loss->lost > 1) {
        sums->heavy_frames++;
        sums->heavy_lost += loss->lost;
    }
    sums->most_lost = loss->lost > sums->most_lost ? loss->lost : sums->most_lost;
    sums->longest = loss->longest > sums->longest ? loss->longest : sums->longest;
}

static void add_place(evq_chin_spacing *spacing, double place) {
    if (spacing->count++ == 0) {
        spacing->first = place;
    }
    spacing->last = place;
}

void evq_chin_loss_add(evq_chin_loss_sums *sums, const evq_chin_loss *stage,
                       const evq_slice_loss *loss) {
    sums->frames++;
    sums->slices += loss->slices;
    sums->blocks += stage->blocks;
    for (uint32_t i = 0; i < EVQ_CHIN_BLOCK_COUNTS; i++) {
        sums->counts[i] += stage->counts[i];
    }
    add_bursts(&sums->by_type[loss->type], loss);
    if (loss->lost > 0) {
        add_place(&sums->losses, sums->frames);
    }
    if (loss->longest > 1) {
        add_place(&sums->long_bursts, sums->frames);
    }
}

/* Equation 28 must give the loss-free score where nothing was lost, so a mean of nothing is 0. */
static float mean(double sum, double count) {
    return count > 0 ? (float)(sum / count) : 0;
}

static void describe_bursts(const evq_chin_bursts *sums, float *features) {
    features[0] = (float)sums->most_lost;
    features[1] = mean(sums->heavy_lost, sums->heavy_frames);
    features[2] = (float)sums->longest;
    features[3] = mean(sums->frame_means, sums->frames);
    features[4] = mean(sums->lost, sums->bursts);
    features[5] = mean(sums->lost - sums->singles, sums->bursts - sums->singles);
}

/* The thesis does not print its weights. These only rank the frame types; a model fits its own to
 * the terms, which are features too. */
static float weighted(const float *features, uint32_t p_feature) {
    return 4 * features[EVQ_F_lost_i_blocks] + 2 * features[p_feature] + features[p_feature + 1];
}

void evq_chin_loss_features(const evq_chin_loss_sums *sums, float *features) {
    if (sums->frames == 0) {
        return;
    }
    const evq_chin_bursts *i = &sums->by_type[EVQ_TYPE_I], *p = &sums->by_type[EVQ_TYPE_P];
    const evq_chin_bursts *b = &sums->by_type[EVQ_TYPE_B];
    features[EVQ_F_plr] = evq_ratio(100 * (i->lost + p->lost + b->lost), sums->slices);
    for (uint32_t k = 0; k < EVQ_CHIN_BLOCK_COUNTS; k++) {
        features[EVQ_F_effective_plr + k] = evq_ratio(100 * sums->counts[k], sums->blocks);
    }
    features[EVQ_F_fPL] = weighted(features, EVQ_F_lost_p_blocks);
    features[EVQ_F_fPL_mv] = weighted(features, EVQ_F_lost_p_moving);
    features[EVQ_F_fPL2] = weighted(features, EVQ_F_lost_p_fast) +
                           features[EVQ_F_dependent_i_fast] + features[EVQ_F_dependent_p_fast];
    describe_bursts(i, features + EVQ_F_max_lost_i);
    describe_bursts(p, features + EVQ_F_max_lost_p);
    features[EVQ_F_mean_lost] = mean(i->heavy_lost + p->heavy_lost + b->heavy_lost,
                                     i->heavy_frames + p->heavy_frames + b->heavy_frames);
    features[EVQ_F_loss_distance] =
        mean(sums->losses.last - sums->losses.first, sums->losses.count - 1);
    features[EVQ_F_burst_distance] =
        mean(sums->long_bursts.last - sums->long_bursts.first, sums->long_bursts.count - 1);
}
