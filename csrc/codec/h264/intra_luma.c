#include "codec/h264/intra_luma.h"

#include "codec/h264/record.h"

#define ALL_DC UINT64_C(0x2222222222222222)

enum {
    FIRST_LINE = 2,
    FIRST_COLUMN = 8,
    WINDOW_WIDTH = 32
};

void evq_intra_luma_carve(evq_intra_luma *luma, const evq_geometry *geometry, evq_carver *carver) {
    evq_luma_carve(luma ? &luma->collector : NULL, geometry->mb_width, geometry->mb_height, carver);
    void *above = evq_carve(carver, (geometry->mb_width + 1) * sizeof *luma->above);
    if (luma) {
        luma->above = above;
        evq_fill(luma->window, 0, sizeof luma->window);
    }
}

void evq_intra_luma_begin_frame(evq_intra_luma *luma, const evq_sps *sps, bool intra) {
    luma->open = evq_luma_due(&luma->collector, intra, sps->frame_rate);
    luma->wants_corner = !luma->open;
    luma->corner = -1;
    if (luma->open) {
        evq_luma_begin(&luma->collector, sps->bit_depth_luma);
    }
}

void evq_intra_luma_begin_slice(evq_intra_luma *luma, evq_slice *slice, const evq_sps *sps,
                                const evq_pps *pps, bool second_field) {
    bool wanted = luma->open ? slice->type == EVQ_TYPE_I
                             : luma->wants_corner && slice->x == 0 && slice->y == 0;
    slice->luma = wanted && !second_field ? luma : NULL;
    if (slice->luma) {
        luma->garbled = false;
        luma->bypass = sps->transform_bypass;
        luma->mb.largest = (1 << sps->bit_depth_luma) - 1;
        evq_set_weights(&luma->residual, evq_intra_weights(sps, pps, false),
                        evq_intra_weights(sps, pps, true));
    }
}

void evq_intra_luma_end_slice(evq_slice *slice, uint32_t first_mb, bool garbled) {
    if (!slice->luma || !(garbled || slice->luma->garbled)) {
        return;
    }
    uint32_t rows = slice->mbaff || slice->structure != EVQ_FRAME ? 2 : 1;
    uint32_t first = first_mb >> slice->mbaff, width = slice->mb_width;
    for (uint32_t place = first; place < first + slice->walk.done; place++) {
        for (uint32_t row = 0; row < rows; row++) {
            evq_luma_forget(&slice->luma->collector, place % width, place / width * rows + row);
        }
    }
}

void evq_intra_luma_end_frame(evq_intra_luma *luma, evq_picture *picture) {
    picture->luma = luma->open && picture->mbs ? &luma->collector : NULL;
    picture->has_corner = luma->wants_corner && luma->corner >= 0;
    picture->corner = (uint8_t)luma->corner;
    luma->open = luma->wants_corner = false;
}

/* Moves the window on to the current macroblock or pair, which is `lines` high. */
EVQ_INLINE void enter_column(evq_intra_luma *luma, uint32_t x, int lines) {
    for (int line = 0; line < FIRST_LINE + lines; line++) {
        luma->window[line][FIRST_COLUMN - 1] = luma->window[line][FIRST_COLUMN + 15];
    }
    for (int line = 0; line < FIRST_LINE; line++) {
        evq_copy(&luma->window[line][FIRST_COLUMN], luma->above[x][line], 16 * sizeof(uint16_t));
        evq_copy(&luma->window[line][FIRST_COLUMN + 16], luma->above[x + 1][line],
                 8 * sizeof(uint16_t));
    }
}

EVQ_INLINE void leave_column(evq_intra_luma *luma, uint32_t x, int lines) {
    for (int line = 0; line < FIRST_LINE; line++) {
        evq_copy(luma->above[x][line], &luma->window[lines + line][FIRST_COLUMN],
                 16 * sizeof(uint16_t));
    }
}

EVQ_INLINE evq_samples block_of(const evq_intra_luma *luma, int x, int y) {
    evq_samples block = luma->mb;
    block.at += (y * block.stride + x) * 4;
    return block;
}

/* Of luma4x4BlkIdx, in 4x4 blocks (6.4.3). */
static const uint8_t block_x[16] = {0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1, 2, 3, 2, 3};
static const uint8_t block_y[16] = {0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3};

/* Masks of the 4x4 blocks, by luma4x4BlkIdx, that have each neighbour. */
typedef struct availability {
    uint32_t left, top, top_left, top_right;
} availability;

EVQ_INLINE availability find_available(const evq_slice *slice, int size) {
    uint32_t left = slice->left->flags ? 0x0505 : 0, top = slice->top->flags ? 0x0033 : 0;
    /* Above and to the right lies a block that comes earlier, or else neighbour B or C. */
    uint32_t inner = size == 1 ? 0x5744 : 0x0100, last = size == 1 ? 0x0020 : 0x0010;
    return (availability){0xfafa | left, 0xffcc | top,
                          0xfac8 | ((left | top) & ~1U) | (slice->top_left->flags != 0),
                          inner | (top & ~last) | (slice->top_right->flags ? last : 0)};
}

EVQ_INLINE uint32_t neighbours_of(availability has, int block) {
    return ((has.left >> block) & 1) * EVQ_HAS_LEFT | ((has.top >> block) & 1) * EVQ_HAS_TOP |
           ((has.top_left >> block) & 1) * EVQ_HAS_TOP_LEFT |
           ((has.top_right >> block) & 1) * EVQ_HAS_TOP_RIGHT;
}

/* 8.3.1.1 and 8.3.2.1. `modes` has those of the current macroblock so far. */
EVQ_INLINE uint32_t derive_mode(const evq_slice *slice, uint64_t modes, int x, int y,
                                uint32_t neighbours, uint32_t coded) {
    uint32_t predicted = EVQ_DC;
    if ((neighbours & EVQ_HAS_LEFT) && (neighbours & EVQ_HAS_TOP)) {
        uint32_t a = evq_intra_mode(x ? modes : slice->left->intra_modes, (x - 1) & 3, y);
        uint32_t b = evq_intra_mode(y ? modes : slice->top->intra_modes, x, (y - 1) & 3);
        predicted = a < b ? a : b;
    }
    return coded == EVQ_PREDICTED_MODE ? predicted : coded + (coded >= predicted);
}

/* Intra 4x4 or Intra 8x8: `size` is the side of a block, in 4x4 blocks. */
EVQ_INLINE bool rebuild_blocks(evq_slice *slice, evq_intra_luma *luma, bool bypass, int size) {
    availability has = find_available(slice, size);
    uint64_t modes = 0;
    bool possible = true;
    for (int i = 0; i < 16 / (size * size); i++) {
        int first = i * size * size, x = block_x[first], y = block_y[first];
        uint32_t neighbours = neighbours_of(has, first);
        uint32_t mode = derive_mode(slice, modes, x, y, neighbours, slice->coded_modes[i]);
        modes |= (uint64_t)(mode * (size == 1 ? 1 : 0x110011)) << (16 * y + 4 * x);
        evq_samples block = block_of(luma, x, y);
        possible &= (size == 1 ? evq_predict_4x4 : evq_predict_8x8)(&block, mode, neighbours);
        if (EVQ_UNLIKELY(bypass)) {
            evq_add_lossless(&block, luma->residual.coefficients + (size_t)first * 16, 4 * size,
                             mode);
        } else if ((slice->record->cbp >> (first / 4)) & 1) {
            (size == 1 ? evq_add_4x4 : evq_add_8x8)(&block, &luma->residual, (size_t)i);
        }
    }
    slice->current->intra_modes = modes;
    return possible;
}

static bool rebuild_16x16(const evq_slice *slice, evq_intra_luma *luma, bool bypass) {
    uint32_t mode = slice->coded_modes[0];
    bool possible = evq_predict_16x16(&luma->mb, mode, neighbours_of(find_available(slice, 1), 0));
    if (bypass) {
        evq_add_lossless(&luma->mb, luma->residual.coefficients, 16, mode);
        return possible;
    }
    for (size_t i = 0; slice->levels.count && i < 16; i++) {
        evq_samples block = block_of(luma, block_x[i], block_y[i]);
        evq_add_4x4(&block, &luma->residual, i);
    }
    return possible;
}

static void read_pcm_samples(const evq_slice *slice, const evq_samples *mb) {
    evq_bits bits = slice->bits;
    bits.position = slice->pcm_position;
    for (int i = 0; i < 256; i++) {
        mb->at[i / 16 * mb->stride + i % 16] =
            (uint16_t)evq_read_u(&bits, 8 + (uint32_t)slice->qp_offset / 6);
    }
}

static bool rebuild(evq_slice *slice, evq_intra_luma *luma) {
    uint32_t qp = (uint32_t)(slice->qp + slice->qp_offset);
    evq_quantiser quantiser = {qp, slice->field, luma->bypass && qp == 0};
    uint8_t kind = slice->record->kind;
    if (kind == EVQ_MB_PCM) {
        read_pcm_samples(slice, &luma->mb);
        return true;
    }
    if (kind == EVQ_MB_INTRA_8X8) {
        evq_scale_8x8(&luma->residual, &slice->levels, &quantiser);
        return rebuild_blocks(slice, luma, quantiser.bypass, 2);
    }
    evq_scale_4x4(&luma->residual, &slice->levels, &quantiser, kind == EVQ_MB_INTRA_16X16);
    return kind == EVQ_MB_INTRA_4X4 ? rebuild_blocks(slice, luma, quantiser.bypass, 1)
                                    : rebuild_16x16(slice, luma, quantiser.bypass);
}

/* An MBAFF pair is measured as two frame macroblocks, however it was coded. */
static void collect(const evq_slice *slice, evq_intra_luma *luma) {
    evq_luma *collector = &luma->collector;
    for (uint32_t i = 0; i <= slice->mbaff; i++) {
        evq_luma_add_block(collector, slice->x, slice->y - slice->mbaff + i,
                           &luma->window[FIRST_LINE + 16 * i][FIRST_COLUMN], WINDOW_WIDTH);
    }
    if (slice->structure != EVQ_FRAME) {
        evq_luma_block *column = collector->blocks + slice->x;
        column[(size_t)(slice->y ^ 1) * slice->mb_width] =
            column[(size_t)slice->y * slice->mb_width];
    }
}

void evq_rebuild_luma(evq_slice *slice) {
    evq_intra_luma *luma = slice->luma;
    bool bottom = slice->mbaff && (slice->y & 1), woven = slice->mbaff && slice->field;
    if (!slice->mbaff) {
        enter_column(luma, slice->x, 16);
    } else if (!bottom) {
        enter_column(luma, slice->x, 32);
    }
    luma->mb.at = &luma->window[FIRST_LINE + bottom * (woven ? 1 : 16)][FIRST_COLUMN];
    luma->mb.stride = woven ? 2 * WINDOW_WIDTH : WINDOW_WIDTH;
    slice->current->intra_modes = ALL_DC;
    if (EVQ_UNLIKELY(!luma->open)) {
        if (slice->record->kind >= EVQ_MB_INTRA_4X4 && rebuild(slice, luma)) {
            luma->corner = (int16_t)(luma->mb.at[0] >> (slice->qp_offset / 6));
        }
        slice->luma = NULL;
        slice->watched = slice->observer != NULL;
        return;
    }
    luma->garbled |= !rebuild(slice, luma);
    if (!slice->mbaff || bottom) {
        leave_column(luma, slice->x, 16 << slice->mbaff);
        collect(slice, luma);
    }
}
