/* A frame's macroblocks, for drawing maps. */
#include "context/context.h"

#include "support/maths.h"

static edgevq_block describe(const evq_mb *mb) {
    edgevq_block block = {EVQ_UNKNOWN, EVQ_UNKNOWN, EVQ_UNKNOWN, 0, mb->kind == EVQ_MB_MISSING};
    if (!block.lost) {
        block.qp = mb->qp;
    }
    if (!block.lost && mb->kind < EVQ_MB_INTRA_4X4) {
        evq_mv mv = mb->mv[mb->ref[0] == EVQ_NO_SLOT];
        block.mv_x = (float)mv.x / 4;
        block.mv_y = (float)mv.y / 4;
    }
    return block;
}

size_t edgevq_get_blocks(const edgevq_context *context, edgevq_block *blocks, size_t capacity,
                         uint32_t *columns) {
    const evq_frame *frame = context ? context->scoring.shown : NULL;
    if (!frame) {
        return 0;
    }
    const evq_picture *picture = frame->picture;
    const edgevq_block unread = {frame->record.qp_mean, EVQ_UNKNOWN, EVQ_UNKNOWN, 0, picture->lost};
    if (columns) {
        *columns = picture->mb_width;
    }
    /* Each row of a single field stands for two of its frame. */
    const uint32_t width = picture->mb_width;
    const uint32_t count = width * picture->mb_height << picture->single_field;
    for (uint32_t i = 0; blocks && i < capacity && i < count; i++) {
        const uint32_t at = picture->single_field ? i / width / 2 * width + i % width : i;
        blocks[i] = picture->mbs ? describe(&picture->mbs[at]) : unread;
        blocks[i].damage = evq_damage_at(&context->scoring.stages.damage, at);
    }
    return count;
}
