#include "estimate/still.h"

#include "codec/luma.h"
#include "support/maths.h"

#define SHORTEST_RUN 0.99F /* seconds: one, however the frames' times round */
#define REFINING_GROWTH 16 /* how much larger than the one that was read */
#define LOWEST_QP 4        /* a step of one grey level */

/* What each sign of change in a block counts for, in hundredths of a block. A still picture shows
 * the weak ones too, in flat parts and where the encoder has second thoughts. */
enum {
    MOVED = 6,
    CODED_AGAIN = 4,
    LARGE_RESIDUAL = 100,
    SURE_CHANGE = 800
};

#define ALLOWED_SHARE 0.0015F /* of the blocks, in every picture */
#define CHANGED_SHARE 0.025F  /* of the blocks, over any number of pictures, */
#define CHANGED_BLOCKS 12.0F  /* and these besides, for small pictures */

void evq_still_carve(evq_still *stage, const evq_geometry *geometry, evq_carver *carver) {
    stage->blocks = geometry->has_mbs ? (size_t)geometry->mb_width * geometry->mb_height : 0;
    stage->finest = evq_carve(carver, stage->blocks);
    stage->levels = evq_carve(carver, stage->blocks);
}

bool evq_codes_nothing(const evq_picture *picture) {
    return picture->bytes <=
           14 * (picture->slice_count + 1) + picture->mb_width * picture->mb_height / 80;
}

/* The square of a quantiser's step over that of another, in sixteenths, from 9 QP below it. */
static const uint16_t squared_steps[] = {2,  3,  3,  4,  5,  6,  8,  10,  13,  16,
                                         20, 25, 32, 40, 51, 64, 81, 102, 128, 161};

EVQ_INLINE uint32_t weigh_residual(const evq_mb *mb, uint32_t coeffs, int8_t *finest) {
    int32_t coarser = evq_max(mb->qp, LOWEST_QP) - evq_max(*finest, LOWEST_QP);
    /* Over the levels that are coded, and in the finest step. */
    uint32_t energy = (uint32_t)evq_min((int32_t)mb->level_energy, 1 << 20) *
                      squared_steps[evq_clip(coarser + 9, 0, EVQ_COUNT(squared_steps) - 1)];
    bool large = energy > 40 * coeffs;
    if (large || coarser < 0) {
        *finest = mb->qp;
    }
    if (energy > 100 * coeffs) {
        return SURE_CHANGE;
    }
    return large ? LARGE_RESIDUAL : coarser >= 0 && coeffs >= 3 ? CODED_AGAIN : 0;
}

static float enough_evidence(const evq_still *stage) {
    return CHANGED_SHARE * (float)stage->blocks + CHANGED_BLOCKS;
}

/* Stops weighing once the picture has surely changed, as nearly all do. */
static float weigh_blocks(evq_still *stage, const evq_mb *mbs) {
    const evq_mb *mb = mbs, *end = mbs + stage->blocks;
    int8_t *finest = stage->finest;
    uint32_t sum = 0, sure = (uint32_t)(200 * enough_evidence(stage));
    for (; mb < end && sum < sure; mb++, finest++) {
        if (mb->kind == EVQ_MB_MISSING) {
            continue;
        }
        evq_mv mv = mb->mv[mb->ref[0] == EVQ_NO_SLOT];
        if (evq_abs(mv.x) + evq_abs(mv.y) >= 2) {
            sum += mb->mvd_sum >= 2 && mb->qp >= *finest ? SURE_CHANGE : MOVED;
        }
        if (mb->level_energy) {
            uint32_t coeffs = 0U + mb->coeffs[0] + mb->coeffs[1] + mb->coeffs[2] + mb->coeffs[3];
            sum += weigh_residual(mb, coeffs, finest);
        }
    }
    for (; mb < end; mb++, finest++) {
        if (mb->level_energy && mb->kind != EVQ_MB_MISSING) {
            *finest = mb->qp;
        }
    }
    return (float)sum / 100;
}

/* Keeps the thumbnail, and weighs the blocks whose means moved by more than coding explains. */
static float weigh_thumbnail(evq_still *stage, const evq_picture *picture) {
    int8_t qp = picture->slices[0].qp;
    float step = evq_exp2((float)(evq_max(qp, stage->thumbnail_qp) - LOWEST_QP) / 6);
    int32_t tolerance = 1 + (int32_t)(step / 8);
    uint32_t changed = 0;
    for (size_t i = 0; i < stage->blocks; i++) {
        const evq_luma_block *block = &picture->luma->blocks[i];
        int32_t level = block->known ? evq_min(block->mean / EVQ_LUMA_ONE + 1, UINT8_MAX) : 0;
        changed += level && stage->levels[i] && evq_abs(level - stage->levels[i]) > tolerance;
        stage->levels[i] = (uint8_t)level;
    }
    stage->thumbnail_qp = qp;
    return (float)changed * SURE_CHANGE / 100;
}

static bool adds_up_to_change(evq_still *stage, float evidence) {
    float sum = stage->evidence + evidence - ALLOWED_SHARE * (float)stage->blocks;
    bool changed = sum > enough_evidence(stage);
    stage->evidence = changed || sum < 0 ? 0 : sum;
    return changed;
}

/* Judges by the residuals where they were read, and otherwise by size. */
static bool coding_changes(evq_still *stage, const evq_picture *picture) {
    bool has_syntax = picture->depth == EVQ_DEPTH_SYNTAX;
    if (picture->type == EVQ_TYPE_I) {
        for (size_t i = 0; picture->mbs && i < stage->blocks; i++) {
            stage->finest[i] = picture->mbs[i].qp;
        }
        /* One key frame says nothing by its size. A row of them must be compared. */
        return stage->after_intra && picture->bytes > stage->quiet_bytes;
    }
    if (has_syntax && !picture->reference) {
        return false; /* the references around it show the same change */
    }
    float evidence = picture->mbs ? weigh_blocks(stage, picture->mbs) : 0;
    if (has_syntax) {
        /* If it was spent on refinement, so presumably are the bits of those that are not read. */
        bool refines =
            evidence <= ALLOWED_SHARE * (float)stage->blocks && !evq_codes_nothing(picture);
        stage->quiet_bytes = refines ? REFINING_GROWTH * picture->bytes : 0;
    } else if (picture->bytes > stage->quiet_bytes && !evq_codes_nothing(picture)) {
        return true;
    }
    return picture->mbs && adds_up_to_change(stage, evidence);
}

static bool changes(evq_still *stage, const evq_picture *picture) {
    /* Where no residual is ever seen, two thumbnails that agree vouch for the pictures to come. */
    bool by_thumbnails = picture->depth == EVQ_DEPTH_SIDE_DATA ||
                         (stage->after_intra && picture->type == EVQ_TYPE_I);
    bool changed = coding_changes(stage, picture);
    stage->comparable &= !changed;
    if (picture->luma) {
        float evidence = weigh_thumbnail(stage, picture);
        if (by_thumbnails) {
            bool agrees = stage->has_thumbnail && evidence <= enough_evidence(stage);
            stage->quiet_bytes = agrees ? UINT32_MAX : 0;
        }
        changed |= stage->comparable && adds_up_to_change(stage, evidence);
        stage->comparable = stage->has_thumbnail = true;
    }
    stage->after_intra = picture->type == EVQ_TYPE_I;
    return changed;
}

/* A hidden picture's change counts when it is decoded, as others may copy it, and when it is shown.
 */
static bool shows_change(evq_still *stage, const evq_picture *picture) {
    uint32_t bit = picture->slot < EVQ_MAX_SLOTS ? 1U << picture->slot : 0;
    bool changed = stage->unshown & bit;
    if (!picture->replayed) {
        size_t blocks = stage->blocks ? (size_t)picture->mb_width * picture->mb_height : 0;
        if (blocks != stage->blocks) {
            stage->blocks = blocks;
            stage->has_thumbnail = stage->comparable = false;
        }
        changed = changes(stage, picture);
    }
    stage->unshown = (stage->unshown & ~bit) | (changed && picture->hidden ? bit : 0);
    return changed;
}

/* Returns what counts of the run that is now `seconds` longer. */
static float extend_run(evq_still *stage, float seconds) {
    if (stage->run >= SHORTEST_RUN) {
        return seconds;
    }
    stage->run += seconds;
    return stage->run >= SHORTEST_RUN ? stage->run : 0;
}

void evq_still_measure(evq_still *stage, evq_frame *frame) {
    const evq_picture *picture = frame->picture;
    if (picture->restart) {
        *stage =
            (evq_still){.finest = stage->finest, .levels = stage->levels, .blocks = stage->blocks};
    }
    frame->still_seconds = extend_run(stage, frame->paused);
    /* The freeze of an outage is reported as that. */
    if (evq_is_decodable(picture) && (picture->slice_count || picture->replayed)) {
        if (shows_change(stage, picture)) {
            stage->run = 0;
        } else {
            frame->still_seconds += extend_run(stage, frame->seconds - frame->paused);
        }
    }
    frame->warnings |= frame->still_seconds > 0 ? EDGEVQ_WARNING_STILL : 0;
}
