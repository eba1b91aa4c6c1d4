#include "estimate/black.h"

#include "codec/luma.h"
#include "estimate/still.h"
#include "support/maths.h"

/* Black is 16 in limited range and 0 in full range, and 32 where analogue set-up was left in. */
#define BRIGHTEST_BLACK 33
#define EVEN_LEVELS 3        /* within which the blocks' means lie, and their coarse detail */
#define LIT_SHARE 0.02F      /* of the picture, as for a logo */
#define NOISE_LEVELS 3.0F    /* the root mean square of a residual that shows nothing */
#define STEADY_LEVELS 0.5F   /* the mean change in a picture that is not a fade */
#define WORTH_A_WARNING 0.5F /* seconds: programmes pass through black between scenes */
#define WHITE 255.0F         /* also the level of a picture that is not black */

static float level_of_thumbnail(const evq_luma *luma) {
    uint32_t counts[BRIGHTEST_BLACK + 1] = {0};
    size_t blocks = (size_t)luma->columns * luma->rows, known = 0;
    for (const evq_luma_block *block = luma->blocks; block < luma->blocks + blocks; block++) {
        known += block->known;
        if (block->known && block->mean / EVQ_LUMA_ONE <= BRIGHTEST_BLACK &&
            block->detail[1] + block->detail[2] + block->detail[3] <= EVEN_LEVELS * EVQ_LUMA_ONE) {
            counts[block->mean / EVQ_LUMA_ONE]++;
        }
    }
    uint32_t even = 0;
    for (int level = 0; level <= BRIGHTEST_BLACK && 2 * known > blocks; level++) {
        even += counts[level] - (level >= EVEN_LEVELS ? counts[level - EVEN_LEVELS] : 0);
        if ((float)even >= (1 - LIT_SHARE) * (float)known) {
            return (float)level;
        }
    }
    return WHITE;
}

static bool is_black(const evq_black *stage, uint8_t slot) {
    return slot < EVQ_MAX_SLOTS && (stage->slots >> slot & 1);
}

/* The brightest that a prediction from that slot can be. */
static float level_from(const evq_black *stage, const evq_picture *picture, uint8_t slot) {
    float level = is_black(stage, slot) ? stage->levels[slot] : WHITE;
    if (picture->weight.given && slot == picture->first_ref[0]) {
        level = (picture->weight.scale > 0 ? picture->weight.scale * level : 0) +
                picture->weight.offset;
    }
    return level;
}

static float brighter(float a, float b) {
    return a > b ? a : b;
}

static float level_of_inter(const evq_black *stage, const evq_picture *picture, const evq_mb *mb) {
    float level = 0;
    for (int list = 0; list < 2; list++) {
        if (mb->ref[list] != EVQ_NO_SLOT) {
            level = brighter(level, level_from(stage, picture, mb->ref[list]));
        }
    }
    return level;
}

/* Of a block in the last thumbnail. */
static float level_before(uint8_t kept) {
    return kept ? (float)kept - 1 : WHITE;
}

/* Intra blocks with no residual repeat their neighbours, and so in the end the first block. */
static float level_of_intra(const evq_black *stage, const evq_picture *picture,
                            const uint8_t *levels) {
    const evq_mb *first = picture->mbs;
    if (picture->has_corner || first->kind == EVQ_MB_MISSING || first->kind >= EVQ_MB_INTRA_4X4) {
        return picture->has_corner ? (float)picture->corner : WHITE;
    }
    float level = level_of_inter(stage, picture, first);
    return level <= BRIGHTEST_BLACK ? level : level_before(levels[0]);
}

static float level_by_blocks(const evq_black *stage, const evq_picture *picture,
                             const uint8_t *levels) {
    /* An encoder leaves a row that is cropped away as it was. */
    uint32_t rows =
        (uint32_t)evq_clip(((int32_t)picture->height + 15) / 16, 1, (int32_t)picture->mb_height);
    uint32_t blocks = picture->mb_width * rows;
    /* The first block of a slice codes the level itself. */
    uint32_t most_lit = (uint32_t)(LIT_SHARE * (float)blocks) + 2 * picture->slice_count;
    uint32_t lit = 0, intra = 0, bars = 0;
    float intra_level = level_of_intra(stage, picture, levels), level = 0, drift = 0;
    /* Residuals that are only noise could add up to anything, unless all was black already. */
    float most_energy = stage->shown ? 256 * NOISE_LEVELS * NOISE_LEVELS : 0;
    for (uint32_t i = 0; i < blocks; i++) {
        const evq_mb *mb = &picture->mbs[i];
        if (mb->kind == EVQ_MB_MISSING) {
            lit += !stage->shown;
            continue;
        }
        bool inter = mb->kind < EVQ_MB_INTRA_4X4;
        float from = inter ? level_of_inter(stage, picture, mb) : intra_level;
        float step = mb->level_energy ? evq_exp2((float)(mb->qp - 4) / 6) : 0;
        bool plain = mb->kind != EVQ_MB_PCM && step * step * (float)mb->level_energy <= most_energy;
        intra += !inter;
        if (plain && from <= BRIGHTEST_BLACK) {
            level = brighter(level, from);
            drift += step * (float)mb->level_sum[0] / 64;
        } else if (plain && inter && level_before(levels[i]) <= BRIGHTEST_BLACK) {
            bars++; /* as of a letterbox: they need no coding to go black */
        } else {
            lit++;
        }
        if (lit > most_lit || 2 * bars > blocks) {
            return WHITE;
        }
    }
    /* The thumbnail may be old, so bars count only around a picture that is wiped. */
    if (lit + bars > most_lit && intra + bars + most_lit < blocks) {
        return WHITE;
    }
    return level + brighter(drift / (float)blocks - STEADY_LEVELS, 0);
}

static float level_by_headers(const evq_black *stage, const evq_picture *picture) {
    if (picture->type == EVQ_TYPE_I) {
        return stage->shown && picture->bytes <= 2 * stage->key_bytes ? BRIGHTEST_BLACK : WHITE;
    }
    /* The first black picture may have vectors, which are as good as any when its weight is 0. */
    uint32_t most_bytes =
        stage->shown ? stage->key_bytes : 64 + picture->mb_width * picture->mb_height / 8;
    if (!evq_codes_nothing(picture) && picture->bytes > most_bytes) {
        return WHITE;
    }
    float level = level_from(stage, picture, picture->first_ref[0]);
    return picture->type == EVQ_TYPE_B
               ? brighter(level, level_from(stage, picture, picture->first_ref[1]))
               : level;
}

/* Returns whether the picture is black, and notes that with its slot. */
static bool judge(evq_black *stage, const evq_picture *picture, const uint8_t *levels) {
    if (picture->replayed) {
        return is_black(stage, picture->slot);
    }
    float level = stage->shown ? BRIGHTEST_BLACK : WHITE; /* a lost frame repeats the one before */
    if (picture->luma) {
        level = level_of_thumbnail(picture->luma);
        stage->known = true;
        stage->key_bytes = level <= BRIGHTEST_BLACK ? picture->bytes : 0;
    } else if (stage->known && evq_is_decodable(picture)) {
        level = picture->depth == EVQ_DEPTH_SYNTAX ? level_by_blocks(stage, picture, levels)
                                                   : level_by_headers(stage, picture);
    }
    bool black = level <= BRIGHTEST_BLACK;
    if (picture->slot < EVQ_MAX_SLOTS) {
        stage->slots &= ~(1U << picture->slot);
        stage->slots |= (uint32_t)black << picture->slot;
        stage->levels[picture->slot] = level;
    }
    return black;
}

void evq_black_measure(evq_black *stage, evq_frame *frame, const uint8_t *levels) {
    const evq_picture *picture = frame->picture;
    if (picture->restart) {
        *stage = (evq_black){0};
    }
    float held = stage->shown ? frame->paused : 0;
    bool black = judge(stage, picture, levels);
    if (picture->hidden) {
        return;
    }
    stage->shown = black;
    /* The time of an outage is reported as that. */
    float seconds = held + (stage->shown && !picture->lost ? frame->seconds - frame->paused : 0);
    stage->run += seconds;
    frame->black_seconds = stage->known ? seconds : EVQ_UNKNOWN;
    frame->warnings |= seconds > 0 && stage->run >= WORTH_A_WARNING ? EDGEVQ_WARNING_BLACK : 0;
    stage->run = stage->shown ? stage->run : 0;
}
