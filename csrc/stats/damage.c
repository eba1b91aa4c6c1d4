#include "stats/damage.h"

#include "stats/frame.h"
#include "support/maths.h"

#define ERROR_UNIT 256.0f
#define FULL_COVER 65535.0f
#define FAINTEST_COVER 0.02f /* less than this of a macroblock counts as healed */
#define FAINTEST_AREA 1e-4f
#define PLAIN_ERROR 24.0f /* the root mean square error at which a map shows one half */
#define QUARTERS 64       /* quarter pixels in a macroblock's side */

/* Shares of an error's energy that a prediction keeps. */
#define KEPT_BY_FILTER 0.97f
#define KEPT_BY_AVERAGE 0.85f
#define KEPT_BY_INTRA 0.4f
#define KEPT_UNSEEN 0.95f

typedef struct harm {
    float mse, cover;
} harm;

void evq_damage_carve(evq_damage *stage, const evq_geometry *geometry, evq_carver *carver) {
    *stage = (evq_damage){.geometry = *geometry, .last_reference = EVQ_NO_SLOT};
    if (geometry->has_mbs) {
        size_t cells = (size_t)geometry->mb_width * geometry->mb_height * geometry->slots;
        stage->cells = evq_carve(carver, cells * sizeof(evq_damage_cell));
    }
}

static bool is_slot(const evq_damage *stage, uint8_t slot) {
    return slot < stage->geometry.slots && slot < EVQ_MAX_SLOTS;
}

static evq_damage_cell *map_of(const evq_damage *stage, uint8_t slot) {
    return stage->cells + (size_t)slot * stage->geometry.mb_width * stage->geometry.mb_height;
}

static float at_most(float value, float limit) {
    return value < limit ? value : limit;
}

static harm unpack(evq_damage_cell cell) {
    float error = (float)cell.error * (1 / ERROR_UNIT);
    return (harm){error * error, (float)cell.cover * (1 / FULL_COVER)};
}

static evq_damage_cell pack(harm value) {
    return (evq_damage_cell){(uint16_t)(at_most(evq_sqrt(value.mse), 255) * ERROR_UNIT + 0.5f),
                             (uint16_t)(at_most(value.cover, 1) * FULL_COVER + 0.5f)};
}

static harm mix(harm a, harm b, float share_of_b) {
    return (harm){a.mse + (b.mse - a.mse) * share_of_b, a.cover + (b.cover - a.cover) * share_of_b};
}

/* The mean damage of a reference. One that never arrived is replaced by the last that did. */
static harm mean_of(const evq_damage *stage, const evq_picture *picture, uint8_t slot) {
    if (slot == EVQ_MISSING_SLOT && !picture->joining) {
        return (harm){evq_repeat_error(&stage->concealment, 2), 1};
    }
    return is_slot(stage, slot) ? (harm){stage->slots[slot].mse, stage->slots[slot].area}
                                : (harm){0, 0};
}

/* The damage of the block that a vector points to, which overlaps up to four macroblocks. */
static harm fetch(const evq_damage *stage, const evq_picture *picture, uint8_t slot, int32_t column,
                  int32_t row, evq_mv mv) {
    if (!is_slot(stage, slot) || !stage->slots[slot].mapped) {
        return mean_of(stage, picture, slot);
    }
    int32_t columns = (int32_t)stage->geometry.mb_width;
    int32_t rows = (int32_t)stage->geometry.mb_height;
    int32_t x = evq_clip(column * QUARTERS + mv.x, 0, (columns - 1) * QUARTERS);
    int32_t y = evq_clip(row * QUARTERS + mv.y, 0, (rows - 1) * QUARTERS);
    const evq_damage_cell *top = map_of(stage, slot) + (y / QUARTERS * columns + x / QUARTERS);
    const evq_damage_cell *bottom = y % QUARTERS ? top + columns : top;
    int32_t right = x % QUARTERS != 0;
    if ((top[0].cover | top[right].cover | bottom[0].cover | bottom[right].cover) == 0) {
        return (harm){0, 0};
    }
    float across = (float)(x % QUARTERS) / QUARTERS;
    return mix(mix(unpack(top[0]), unpack(top[right]), across),
               mix(unpack(bottom[0]), unpack(bottom[right]), across),
               (float)(y % QUARTERS) / QUARTERS);
}

static harm predict_inter(const evq_damage *stage, const evq_picture *picture, const evq_mb *mb,
                          int32_t column, int32_t row) {
    int list = mb->ref[0] == EVQ_NO_SLOT;
    harm result = fetch(stage, picture, mb->ref[list], column, row, mb->mv[list]);
    if (list == 0 && mb->ref[1] != EVQ_NO_SLOT) {
        harm other = fetch(stage, picture, mb->ref[1], column, row, mb->mv[1]);
        /* Averaging halves an error that only one side has, and so quarters its energy. */
        float shared = KEPT_BY_AVERAGE * evq_sqrt(result.mse * other.mse);
        result.mse = (result.mse + other.mse + 2 * shared) / 4;
        result.cover = result.cover > other.cover ? result.cover : other.cover;
    }
    if ((mb->mv[list].x | mb->mv[list].y) & 3) {
        result.mse *= KEPT_BY_FILTER;
    }
    return result;
}

/* Intra prediction copies its neighbours' edges, but never across the start of a slice. */
static harm predict_intra(const evq_picture *picture, const evq_damage_cell *map, uint32_t index,
                          uint32_t slice_start) {
    uint32_t neighbours[2] = {1, picture->mb_width};
    harm sum = {0, 0};
    float count = 0;
    for (uint32_t i = index % picture->mb_width == 0; i < 2; i++) {
        if (index < slice_start + neighbours[i]) {
            continue;
        }
        uint32_t at = index - neighbours[i];
        uint8_t kind = picture->mbs[at].kind;
        if (kind != EVQ_MB_MISSING && (kind >= EVQ_MB_INTRA_4X4 || !picture->constrained_intra)) {
            harm edge = unpack(map[at]);
            sum.mse += edge.mse * (kind >= EVQ_MB_INTRA_4X4 ? 0.9f : KEPT_BY_INTRA);
            sum.cover += edge.cover;
            count++;
        }
    }
    return count > 0 ? (harm){sum.mse / count, sum.cover / count} : sum;
}

static uint8_t stand_in(const evq_damage *stage, const evq_picture *picture) {
    return is_slot(stage, picture->first_ref[0]) ? picture->first_ref[0] : stage->last_reference;
}

static evq_damage_slot spread_by_vectors(evq_damage *stage, const evq_picture *picture,
                                         const evq_missing *missing, bool holes_count) {
    evq_damage_cell *map = map_of(stage, picture->slot);
    uint32_t total = picture->mb_width * picture->mb_height;
    uint8_t source = stand_in(stage, picture);
    float patch = evq_patch_error(&stage->concealment, picture);
    /* A second field may refer to the first, which is in this map. */
    evq_fill(map, 0, total * sizeof *map);
    stage->slots[picture->slot] = (evq_damage_slot){.mapped = true};
    harm sum = {0, 0};
    uint32_t slice = 0;
    uint32_t slice_start = 0;
    for (uint32_t index = 0; index < total; index++) {
        const evq_mb *mb = &picture->mbs[index];
        int32_t column = (int32_t)(index % picture->mb_width);
        int32_t row = (int32_t)(index / picture->mb_width);
        while (slice < picture->slice_count && !picture->field_pictures &&
               picture->slices[slice].first_mb <= index) {
            slice_start = picture->slices[slice++].first_mb;
        }
        harm value = {0, 0};
        if (mb->kind == EVQ_MB_MISSING || evq_is_missing(missing, index)) {
            if (holes_count) {
                value = fetch(stage, picture, source, column, row, (evq_mv){0, 0});
                value = (harm){value.mse + patch, 1};
            }
        } else if (mb->kind < EVQ_MB_INTRA_4X4) {
            value = predict_inter(stage, picture, mb, column, row);
        } else if (mb->kind != EVQ_MB_PCM) {
            value = predict_intra(picture, map, index, slice_start);
        }
        if (value.cover >= FAINTEST_COVER) {
            map[index] = pack(value);
            sum.mse += value.mse;
            sum.cover += value.cover;
        }
    }
    return (evq_damage_slot){sum.mse / (float)total, sum.cover / (float)total, sum.cover > 0};
}

/* Without macroblocks, a picture inherits the mean damage of the references that lead its lists. */
static evq_damage_slot spread_by_means(const evq_damage *stage, const evq_picture *picture,
                                       float missing) {
    harm value = {0, 0};
    if (picture->type != EVQ_TYPE_I) {
        value = mean_of(stage, picture, picture->first_ref[0]);
        if (picture->type == EVQ_TYPE_B && picture->first_ref[1] != EVQ_NO_SLOT) {
            harm other = mean_of(stage, picture, picture->first_ref[1]);
            value.mse = (value.mse + other.mse + evq_sqrt(value.mse * other.mse)) / 3;
            value.cover = value.cover > other.cover ? value.cover : other.cover;
        }
        value.mse *= KEPT_UNSEEN;
    }
    harm patch = mean_of(stage, picture, stand_in(stage, picture));
    patch = (harm){patch.mse + evq_patch_error(&stage->concealment, picture), 1};
    value = mix(value, patch, missing);
    return value.cover >= FAINTEST_AREA || missing > 0
               ? (evq_damage_slot){value.mse, value.cover, false}
               : (evq_damage_slot){0};
}

static bool any_damage(const evq_damage *stage, const evq_picture *picture) {
    bool found = !picture->joining && (picture->first_ref[0] == EVQ_MISSING_SLOT ||
                                       picture->first_ref[1] == EVQ_MISSING_SLOT);
    for (uint32_t slot = 0; slot < EVQ_MAX_SLOTS; slot++) {
        found |= stage->slots[slot].area > 0;
    }
    return found;
}

static void forget_damage(evq_damage *stage) {
    evq_fill(stage->slots, 0, sizeof stage->slots);
}

static void measure_arrived(evq_damage *stage, evq_frame *frame) {
    const evq_picture *picture = frame->picture;
    uint32_t total = picture->mb_width * picture->mb_height;
    evq_missing missing;
    evq_find_missing(&stage->layout, picture, stage->frozen > 0, &missing);
    uint32_t lost =
        missing.macroblocks > picture->mbs_lost ? missing.macroblocks : picture->mbs_lost;
    /* A recording may begin and end inside a picture. */
    lost = picture->truncated || (picture->restart && picture->joining) ? 0 : lost;
    frame->record.macroblocks_lost = lost;
    frame->damage.missing = total > 0 ? at_most((float)lost / (float)total, 1) : 0;
    if (lost == 0 && !picture->truncated) {
        evq_concealment_learn(&stage->concealment, frame);
    }
    stage->shown = (evq_damage_slot){0};
    if (lost > 0 || any_damage(stage, picture)) {
        bool can_map = picture->mbs && stage->cells && is_slot(stage, picture->slot) &&
                       picture->mb_width == stage->geometry.mb_width &&
                       picture->mb_height == stage->geometry.mb_height;
        stage->shown = can_map ? spread_by_vectors(stage, picture, &missing, lost > 0)
                               : spread_by_means(stage, picture, frame->damage.missing);
    }
    if (picture->idr) {
        forget_damage(stage);
    }
    stage->frozen = 0;
}

/* The frame before stays on show, and stands in for this one as a reference. */
static void measure_lost(evq_damage *stage, evq_frame *frame) {
    const evq_picture *picture = frame->picture;
    if (stage->frozen == 0) {
        stage->frozen_mse = stage->shown.mse;
    }
    stage->frozen += stage->frozen < UINT16_MAX;
    float mse = stage->frozen_mse + evq_repeat_error(&stage->concealment, (float)stage->frozen);
    stage->shown = (evq_damage_slot){.mse = mse, .area = 1};
    frame->record.macroblocks_lost = picture->mb_width * picture->mb_height;
    frame->damage.missing = 1;
    if (picture->reference && !is_slot(stage, picture->slot)) {
        for (uint32_t slot = 0; slot < EVQ_MAX_SLOTS; slot++) {
            stage->slots[slot] = stage->shown;
        }
    }
}

void evq_damage_measure(evq_damage *stage, evq_frame *frame) {
    const evq_picture *picture = frame->picture;
    if (picture->restart) {
        forget_damage(stage);
        stage->layout.count = stage->layout.repeats = 0;
        stage->layout.varies = stage->was_missing = false;
    }
    if (picture->lost) {
        measure_lost(stage, frame);
    } else {
        measure_arrived(stage, frame);
    }
    stage->shown_slot = picture->slot;
    if (is_slot(stage, picture->slot)) {
        stage->slots[picture->slot] = stage->shown;
        stage->last_reference = picture->reference ? picture->slot : stage->last_reference;
    }
    frame->damage.mse = stage->shown.mse;
    frame->damage.area = at_most(stage->shown.area, 1);
    frame->damage.detail = stage->concealment.detail;
    frame->damage.onset = frame->damage.missing > 0 && !stage->was_missing;
    stage->was_missing = frame->damage.missing > 0;
    frame->record.damage = frame->damage.area;
    frame->record.damaged = !picture->lost && (frame->damage.area > 0 || stage->was_missing);
}

float evq_damage_at(const evq_damage *stage, uint32_t index) {
    float error = evq_sqrt(stage->shown.mse);
    if (stage->shown.mapped && index < stage->geometry.mb_width * stage->geometry.mb_height) {
        error = (float)map_of(stage, stage->shown_slot)[index].error / ERROR_UNIT;
    }
    return error / (error + PLAIN_ERROR);
}
