#include "estimate/damage.h"

#include "support/maths.h"

#define PLAIN_ERROR 24.0f /* the root mean square error at which a map shows one half */
#define LONGEST_STALL 15  /* frames, after which FFmpeg gives up the old order */
#define LONGEST_REORDERED_STALL 4

void evq_damage_carve(evq_damage *stage, const evq_geometry *geometry, evq_carver *carver) {
    evq_fill(stage, 0, sizeof *stage);
    stage->last_reference = EVQ_NO_SLOT;
    evq_damage_maps_carve(&stage->maps, geometry, carver);
}

static void forget_damage(evq_damage *stage) {
    evq_fill(stage->maps.slots, 0, sizeof stage->maps.slots);
}

bool evq_damage_alive(const evq_damage *stage) {
    bool found = false;
    for (uint32_t slot = 0; slot < EVQ_MAX_SLOTS; slot++) {
        found |= stage->maps.slots[slot].area > 0;
    }
    return found;
}

static uint8_t stand_in(const evq_damage *stage, const evq_picture *picture) {
    return evq_has_slot(&stage->maps, picture->first_ref[0]) ? picture->first_ref[0]
                                                             : stage->last_reference;
}

/* The damage of showing the last picture again, `frames` after its time. */
static evq_damage_slot freeze(evq_damage *stage, uint32_t frames) {
    if (stage->frozen == 0) {
        stage->frozen_mse = stage->shown.mse;
    }
    stage->frozen += stage->frozen < UINT16_MAX;
    float errors[EVQ_CELLS];
    float added = evq_repeat_errors(&stage->concealment, (float)frames, errors);
    float error = 0;
    for (int i = 0; i < EVQ_CELLS; i++) {
        stage->maps.coarse[i] = (evq_cell_damage){stage->frozen_mse + errors[i], errors[i], 1};
        error += evq_sqrt(stage->frozen_mse + errors[i]) / EVQ_CELLS;
    }
    return (evq_damage_slot){stage->frozen_mse + added, 1, error, added, false};
}

/* Whether FFmpeg holds this picture back. */
static bool stalls(evq_stall *stall, const evq_picture *picture) {
    bool behind =
        picture->order_implied ? picture->number < stall->number : picture->order < stall->order;
    uint32_t longest = picture->reorder_frames > 0 && picture->reorder_frames != UINT8_MAX
                           ? LONGEST_REORDERED_STALL
                           : LONGEST_STALL;
    stall->active &= behind && !picture->idr && stall->frames < longest;
    if (stall->active) {
        stall->frames++;
    } else {
        bool afresh = picture->type != EVQ_TYPE_B || picture->order > stall->order;
        *stall =
            (evq_stall){.number = picture->number, .order = afresh ? picture->order : stall->order};
    }
    return stall->active;
}

static bool has_bit(uint32_t slots, uint32_t slot) {
    return slots >> slot & 1;
}

/* The slots that FFmpeg lets go of when it refuses this picture. It walks back through the earlier
 * references and stops at the first that it lacks. Of the rest it keeps only those that it has yet
 * to show, so losing a picture of a higher temporal layer can cost the base layer too. */
static uint32_t abandoned_slots(const evq_picture *picture, uint32_t withheld) {
    const int32_t *orders = picture->slot_order;
    uint32_t abandoned = 0;
    for (uint32_t slot = 0; slot < EVQ_MAX_SLOTS; slot++) {
        bool unreached = false;
        uint32_t later = 0;
        for (uint32_t other = 0; other < EVQ_MAX_SLOTS; other++) {
            if (has_bit(picture->named_slots, other) && orders[other] > orders[slot]) {
                unreached |= has_bit(withheld, other) && orders[other] < picture->order;
                later += !has_bit(withheld, other);
            }
        }
        abandoned |= (uint32_t)(unreached && later >= picture->reorder_frames) << slot;
    }
    return abandoned & picture->named_slots;
}

/* Whether a decoder that conceals nothing shows no picture for this one. It needs the picture's
 * first slice, and unless that is a key frame, every reference that it names. */
static bool withholds(evq_damage *stage, const evq_frame *frame) {
    const evq_picture *picture = frame->picture;
    bool headless = picture->lost || (frame->damage.missing > 0 && picture->slice_count > 0 &&
                                      picture->slices[0].first_mb > 0);
    bool key = picture->idr || evq_recovers_at_once(picture);
    stage->withheld &= picture->lost ? UINT32_MAX : picture->named_slots;
    /* A loss shows only when it is predicted from, but the decoder stopped when it was named. */
    stage->withheld |= stage->withheld && !picture->lost ? picture->lacking_slots : 0;
    bool withheld = headless || (stage->withheld && !key);
    if (stage->withheld && !key && !headless) {
        stage->withheld |= abandoned_slots(picture, stage->withheld);
    }
    if (withheld && picture->reference) {
        /* Any slot may be standing in for a reference that the parser did not see go. */
        stage->withheld |= picture->slot < EVQ_MAX_SLOTS ? 1U << picture->slot : UINT32_MAX;
    }
    return withheld;
}

static uint32_t count_missing(evq_damage *stage, const evq_picture *picture, evq_missing *missing) {
    evq_find_missing(&stage->layouts[picture->field_pictures], picture, stage->was_lost, missing);
    /* A recording may begin and end inside a picture. */
    if (picture->truncated || (picture->restart && picture->joining)) {
        *missing = (evq_missing){0};
        return 0;
    }
    uint32_t lost =
        missing->macroblocks > picture->mbs_lost ? missing->macroblocks : picture->mbs_lost;
    uint32_t total = picture->mb_width * picture->mb_height;
    return lost < total ? lost : total;
}

/* Returns the damage of the picture as decoded. */
static evq_damage_slot measure_arrived(evq_damage *stage, evq_frame *frame) {
    const evq_picture *picture = frame->picture;
    evq_missing missing;
    uint32_t lost = count_missing(stage, picture, &missing);
    frame->record.macroblocks_lost = lost;
    frame->damage.missing =
        lost ? (float)lost / (float)(picture->mb_width * picture->mb_height) : 0;
    bool lacks_reference = !picture->joining && (picture->first_ref[0] == EVQ_MISSING_SLOT ||
                                                 picture->first_ref[1] == EVQ_MISSING_SLOT);
    evq_damage_slot decoded = {0};
    float harmed = lost + missing.doubtful ? (float)(lost + missing.doubtful) /
                                                 (float)(picture->mb_width * picture->mb_height)
                                           : 0;
    if (harmed > 0 || lacks_reference || evq_damage_alive(stage)) {
        evq_harm harm = {.share = harmed < 1 ? harmed : 1,
                         .missing = &missing,
                         .stand_in = stand_in(stage, picture)};
        if (!picture->joining) {
            harm.absent_reference = evq_repeat_errors(&stage->concealment, 1, harm.errors);
        }
        if (harmed > 0) {
            harm.mean_error = evq_patch_errors(&stage->concealment, frame, harm.share, harm.errors);
        }
        decoded = evq_damage_spread(&stage->maps, picture, &harm);
    }
    if (frame->damage.missing < 0.5f && !picture->truncated) {
        evq_concealment_learn(&stage->concealment, frame);
    }
    /* An intra refresh that began after the last loss has healed it when the next one begins. */
    stage->history.refreshes += picture->recovery && stage->history.refreshes < UINT8_MAX;
    bool refreshed = picture->recovery && stage->history.refreshes >= 2 && lost == 0;
    if (picture->idr || refreshed) {
        forget_damage(stage);
    }
    stage->stale = 0;
    return refreshed ? (evq_damage_slot){0} : decoded;
}

/* Returns the damage of the copy that stands in for a lost reference. */
static evq_damage_slot measure_stand_in(evq_damage *stage, const evq_picture *picture) {
    static const evq_missing nothing_else = {0};
    evq_harm harm = {.share = 1, .missing = &nothing_else, .stand_in = stage->last_reference};
    float stride = evq_concealment_stride(&stage->concealment);
    float before[EVQ_CELLS];
    float mean_before = evq_repeat_errors(&stage->concealment, stage->stale, before);
    stage->stale += picture->type == EVQ_TYPE_P   ? stride
                    : picture->type == EVQ_TYPE_B ? stride / 2
                                                  : 1;
    harm.mean_error =
        evq_repeat_errors(&stage->concealment, stage->stale, harm.errors) - mean_before;
    for (int i = 0; i < EVQ_CELLS; i++) {
        harm.errors[i] -= before[i];
    }
    return evq_damage_spread(&stage->maps, picture, &harm);
}

static void keep(evq_damage *stage, const evq_picture *picture, evq_damage_slot decoded) {
    if (evq_has_slot(&stage->maps, picture->slot)) {
        /* What nothing can refer to must not keep the maps at work. */
        stage->maps.slots[picture->slot] = picture->reference ? decoded : (evq_damage_slot){0};
        stage->last_reference = picture->reference ? picture->slot : stage->last_reference;
    } else if (picture->reference) {
        /* The parser did not see this reference go, so any slot may be standing in for it. */
        for (uint32_t slot = 0; slot < stage->maps.geometry.slots && slot < EVQ_MAX_SLOTS; slot++) {
            stage->maps.slots[slot] = decoded;
        }
    }
}

static void measure_lost(evq_damage *stage, evq_frame *frame) {
    const evq_picture *picture = frame->picture;
    frame->record.macroblocks_lost = picture->mb_width * picture->mb_height;
    frame->damage.missing = 1;
    if (picture->reference) {
        keep(stage, picture, measure_stand_in(stage, picture));
        bool wraps = picture->order_implied && picture->number == 0;
        stage->stall.active |= wraps || picture->type == EVQ_TYPE_I;
    }
    bool waiting = stage->withheld || stage->stall.frames > 0;
    if (picture->codec.loss_handling == EVQ_LOSS_WITHHELD) {
        withholds(stage, frame);
    }
    uint32_t age = waiting ? stage->frozen + 1 : picture->lost_run;
    stage->shown = freeze(stage, age > 0 ? age : 1);
}

/* Whether the decoder repeats the picture before, though this one arrived. */
static bool is_held_back(evq_damage *stage, const evq_frame *frame) {
    switch (frame->picture->codec.loss_handling) {
    case EVQ_LOSS_CONCEALED:
        return stalls(&stage->stall, frame->picture);
    case EVQ_LOSS_WITHHELD:
        return withholds(stage, frame);
    default:
        return frame->picture->undecodable;
    }
}

/* Fills the picture's slot, unless it is there already, and returns its damage. */
static evq_damage_slot decode(evq_damage *stage, evq_frame *frame) {
    const evq_picture *picture = frame->picture;
    if (picture->replayed) {
        for (int i = 0; i < EVQ_CELLS; i++) {
            stage->maps.coarse[i] = (evq_cell_damage){.mse = stage->maps.slots[picture->slot].mse};
        }
        return stage->maps.slots[picture->slot];
    }
    evq_damage_slot decoded = {0};
    if (evq_is_decodable(picture)) {
        decoded = measure_arrived(stage, frame);
    } else {
        frame->record.macroblocks_lost = picture->mb_width * picture->mb_height;
        frame->damage.missing = 1;
        decoded = picture->reference ? measure_stand_in(stage, picture) : decoded;
    }
    if (picture->codec.loss_handling == EVQ_LOSS_IGNORED && !picture->lost) {
        /* What has lost its name must not keep the maps at work. */
        for (uint32_t slot = 0; slot < EVQ_MAX_SLOTS; slot++) {
            if (!(picture->named_slots >> slot & 1)) {
                stage->maps.slots[slot] = (evq_damage_slot){0};
            }
        }
    }
    keep(stage, picture, decoded);
    return decoded;
}

void evq_damage_measure(evq_damage *stage, evq_frame *frame) {
    const evq_picture *picture = frame->picture;
    frame->damage = (evq_damage_frame){0};
    stage->concealment.networks = frame->networks;
    stage->concealment.luma = frame->distortion.luma;
    if (picture->restart) {
        forget_damage(stage);
        evq_fill(stage->layouts, 0, sizeof stage->layouts);
        stage->was_missing = stage->was_lost = stage->stall.active = false;
        stage->withheld = 0;
    }
    if (picture->hidden) {
        decode(stage, frame);
        stage->hidden_missing |= frame->damage.missing > 0;
        return;
    }
    if (picture->lost) {
        measure_lost(stage, frame);
    } else {
        evq_damage_slot decoded = decode(stage, frame);
        if (is_held_back(stage, frame)) {
            stage->shown = freeze(stage, stage->frozen + 1);
        } else {
            stage->shown = decoded;
            stage->frozen = 0;
        }
    }
    stage->shown_slot = picture->slot;
    frame->damage.area = stage->shown.area;
    bool missing = frame->damage.missing > 0 || stage->hidden_missing;
    frame->damage.onset = missing && !stage->was_missing;
    stage->was_lost = picture->lost;
    stage->was_missing = missing;
    stage->hidden_missing = false;
    frame->record.damage = frame->damage.area;
    frame->record.damaged = !picture->lost && frame->damage.area > 0;
    if (frame->damage.area > 0) {
        evq_locate_loss(&stage->history, stage->maps.coarse, &stage->concealment, frame);
        evq_loss_impact(&stage->history, &stage->shown, stage->frozen, frame);
    }
}

float evq_damage_at(const evq_damage *stage, uint32_t index) {
    float error = stage->shown.mapped ? evq_mapped_error(&stage->maps, stage->shown_slot, index)
                                      : stage->shown.error;
    return error / (error + PLAIN_ERROR);
}
