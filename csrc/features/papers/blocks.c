#include "features/papers/blocks.h"

#include "support/maths.h"

float evq_length(float x, float y) {
    return evq_sqrt(x * x + y * y);
}

float evq_quantiser_step(int32_t qp) {
    static const float steps[6] = {0.625F, 0.6875F, 0.8125F, 0.875F, 1.0F, 1.125F};
    uint32_t raised = (uint32_t)evq_clip(qp, -36, 51) + 36; /* deep pictures go below QP 0 */
    return steps[raised % 6] * (float)(1U << raised / 6) / 64;
}

uint32_t evq_displaced(const evq_geometry *geometry, uint32_t column, uint32_t row, evq_mv mv) {
    int32_t x = evq_clip((int32_t)column * 64 + 32 + mv.x, 0, (int32_t)geometry->mb_width * 64 - 1);
    int32_t y = evq_clip((int32_t)row * 64 + 32 + mv.y, 0, (int32_t)geometry->mb_height * 64 - 1);
    return (uint32_t)(y / 64) * geometry->mb_width + (uint32_t)(x / 64);
}

static void add_vector(evq_vectors *sums, evq_mv mv, uint32_t blocks) {
    sums->count += blocks;
    if (mv.x == 0 && mv.y == 0) {
        sums->zeros += blocks;
        return;
    }
    int64_t weight = blocks, x = evq_abs(mv.x), y = evq_abs(mv.y);
    sums->x += weight * mv.x;
    sums->y += weight * mv.y;
    sums->abs_x += weight * x;
    sums->abs_y += weight * y;
    sums->xx += weight * x * x;
    sums->yy += weight * y * y;
    sums->abs_xy += weight * x * y;
    sums->length += (float)blocks * evq_length(mv.x, mv.y);
}

evq_vectors evq_vectors_of(const evq_mb_detail *detail) {
    evq_vectors sums = {0};
    if (detail->mb->kind >= EVQ_MB_INTRA_4X4) {
        return sums;
    }
    /* Most blocks repeat the vector before them, so runs are added at once. */
    evq_mv current = {0, 0};
    uint32_t run = 0;
    for (uint32_t list = 0; list < 2; list++) {
        for (uint32_t block = 0; block < 16; block++) {
            if (detail->ref[list][block / 8 * 2 + block % 4 / 2] < 0) {
                continue;
            }
            evq_mv mv = detail->mv[list][block];
            if (mv.x != current.x || mv.y != current.y) {
                add_vector(&sums, current, run);
                current = mv;
                run = 0;
            }
            run++;
        }
    }
    add_vector(&sums, current, run);
    return sums;
}

void evq_tally_add(evq_tally *tally, const evq_mb *mb, const evq_vectors *vectors) {
    tally->mbs++;
    tally->kinds[mb->kind]++;
    for (uint32_t i = 0; i < 4 && mb->kind == EVQ_MB_8X8; i++) {
        tally->quarters[mb->sub_shapes >> 2 * i & 3]++;
    }
    for (uint32_t band = 0; band < EVQ_BANDS; band++) {
        tally->coeffs += mb->coeffs[band];
        tally->level_sum += mb->level_sum[band];
    }
    evq_vectors *sums = &tally->vectors;
    sums->count += vectors->count;
    sums->zeros += vectors->zeros;
    sums->x += vectors->x;
    sums->y += vectors->y;
    sums->abs_x += vectors->abs_x;
    sums->abs_y += vectors->abs_y;
    sums->xx += vectors->xx;
    sums->yy += vectors->yy;
    sums->abs_xy += vectors->abs_xy;
    sums->length += vectors->length;
}

float evq_tally_area(const evq_tally *tally, uint32_t classes) {
    uint32_t quarters = 0;
    for (uint32_t kind = 0; kind < EVQ_MB_KINDS; kind++) {
        quarters += classes >> kind & 1 ? 4 * tally->kinds[kind] : 0;
    }
    for (uint32_t shape = 0; shape < 4; shape++) {
        quarters += classes >> (EVQ_MB_KINDS + shape) & 1 ? tally->quarters[shape] : 0;
    }
    return (float)quarters / 4;
}

float evq_tally_percent(const evq_tally *tally, uint32_t classes) {
    return 100 * evq_tally_area(tally, classes) / (float)tally->mbs;
}
