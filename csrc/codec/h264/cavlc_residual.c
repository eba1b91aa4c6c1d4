/* residual() under CAVLC (7.3.5.3, 9.2). Levels are tallied as they are read. */
#include "codec/h264/record.h"

typedef struct block {
    int32_t neighbours; /* nC */
    uint32_t size;      /* maxNumCoeff */
    /* Luma only: where level i goes in evq_mb_detail.levels is index + i * stride. */
    uint32_t index, stride;
    evq_level_tally *tally;
} block;

/* 9.2.1. Returns TotalCoeff * 4 + TrailingOnes. */
EVQ_INLINE uint32_t read_coeff_token(evq_slice *slice, evq_bits *bits, int32_t neighbours) {
    static const uint8_t tables[10] = {
        EVQ_TOKEN_CHROMA_2X4, EVQ_TOKEN_CHROMA_2X2, 0, 0, 1, 1, 2, 2, 2, 2};
    if (neighbours >= 8) {
        uint32_t code = evq_u(bits, 6);
        return code == 3 ? 0 : code + 4;
    }
    evq_vlc_entry token = evq_vlc_read(bits, &slice->cavlc.coeff_token[tables[neighbours + 2]]);
    slice->failed |= !token.length;
    return token.value;
}

/* levelCode (9.2.2.1), for a level_prefix of 14 or more. */
static uint32_t read_long_level_code(evq_bits *bits, uint32_t prefix, uint32_t suffix_length) {
    evq_skip(bits, prefix + 1);
    if (prefix == 14) {
        return (14U << suffix_length) + evq_u(bits, suffix_length ? suffix_length : 4);
    }
    uint32_t code = (15U << suffix_length) + (suffix_length ? 0 : 15) + evq_u(bits, prefix - 3);
    return code + (1U << (prefix - 3)) - 4096;
}

/* 9.2.2. Each is written as levelCode: twice the magnitude less two, plus one if negative. */
EVQ_INLINE void read_levels(evq_bits *bits, uint32_t total, uint32_t ones, uint32_t codes[16]) {
    uint32_t signs = evq_peek32(bits);
    evq_skip(bits, ones);
    for (uint32_t i = 0; i < 3; i++) {
        codes[i] = (signs >> (31 - i)) & 1;
    }
    uint32_t suffix_length = total > 10 && ones < 3;
    uint32_t known_above_one = ones < 3 ? 2 : 0;
    for (uint32_t i = ones; i < total; i++) {
        uint32_t word = evq_peek32(bits);
        uint32_t prefix = (uint32_t)__builtin_clz(word | 0x40);
        uint32_t code = 0;
        if (EVQ_LIKELY(prefix < 14)) {
            uint32_t length = prefix + 1 + suffix_length;
            /* The one that ends the prefix adds 1 << suffix_length to what is read. */
            code = (prefix << suffix_length) + (word >> (32 - length)) - (1U << suffix_length);
            evq_skip(bits, length);
        } else {
            evq_bits copy = *bits;
            code = read_long_level_code(&copy, prefix, suffix_length);
            bits->position = copy.position;
        }
        code += known_above_one;
        known_above_one = 0;
        codes[i] = code;
        suffix_length += !suffix_length;
        suffix_length += (code >= 3U << suffix_length) & (suffix_length < 6);
    }
}

EVQ_INLINE uint32_t read_total_zeros(evq_slice *slice, evq_bits *bits, uint32_t total,
                                     uint32_t size) {
    if (total == size) {
        return 0;
    }
    uint32_t first = size == 4 ? EVQ_ZEROS_CHROMA_2X2 : 0;
    first = size == 8 ? EVQ_ZEROS_CHROMA_2X4 : first;
    evq_vlc_entry zeros = evq_vlc_read(bits, &slice->cavlc.total_zeros[first + total - 1]);
    if (EVQ_UNLIKELY(!zeros.length || zeros.value > size - total)) {
        slice->failed = true;
        return 0;
    }
    return zeros.value;
}

EVQ_INLINE void keep_level(evq_slice *slice, block b, uint32_t place, uint32_t code) {
    uint32_t magnitude = code / 2 + 1;
    evq_tally_level(b.tally, b.stride == 16 ? 0 : place + 16 - b.size, magnitude);
    evq_keep_level(slice, b.index + place * b.stride, magnitude, code & 1);
}

/* All of residual_block_cavlc() after a coeff_token that is not zero. */
EVQ_INLINE void read_coefficients(evq_slice *slice, block b, uint32_t token, bool luma) {
    evq_bits bits = slice->bits; /* a copy, which the compiler keeps in registers */
    uint32_t total = token >> 2;
    uint32_t codes[16];
    read_levels(&bits, total, token & 3, codes);
    uint32_t zeros = read_total_zeros(slice, &bits, total, b.size);
    for (uint32_t i = 0; i < total && (luma || zeros); i++) {
        if (luma) {
            keep_level(slice, b, total - 1 - i + zeros, codes[i]);
        }
        if (zeros && i + 1 < total) {
            evq_vlc_entry run =
                evq_vlc_read(&bits, &slice->cavlc.run_before[zeros < 7 ? zeros - 1 : 6]);
            if (EVQ_UNLIKELY(!run.length || run.value > zeros)) {
                slice->failed = true;
                break;
            }
            zeros -= run.value;
        }
    }
    slice->bits.position = bits.position;
}

static EVQ_NOINLINE void read_luma_coefficients(evq_slice *slice, const block *b, uint32_t token) {
    evq_level_tally tally = *b->tally;
    read_coefficients(slice, (block){0, b->size, b->index, b->stride, &tally}, token, true);
    *b->tally = tally;
}

static EVQ_NOINLINE void read_chroma_coefficients(evq_slice *slice, uint32_t size, uint32_t token) {
    slice->record->chroma_coeffs += (uint16_t)(token >> 2);
    read_coefficients(slice, (block){.size = size}, token, false);
}

/* Returns TotalCoeff. */
EVQ_INLINE uint8_t read_block(evq_slice *slice, block b) {
    uint32_t token = read_coeff_token(slice, &slice->bits, b.neighbours);
    uint32_t total = token >> 2;
    if (!total) {
        return 0;
    }
    if (EVQ_UNLIKELY(total > b.size || (token & 3) > total)) {
        slice->failed = true;
        return 0;
    }
    if (b.tally) {
        read_luma_coefficients(slice, &b, token);
    } else {
        read_chroma_coefficients(slice, b.size, token);
    }
    return (uint8_t)total;
}

/* nC (9.2.1), in a plane of `width` by `height` blocks. */
EVQ_INLINE int32_t predict_total(const evq_slice *slice, int plane, evq_area at) {
    const evq_mb_state *a = at.x ? slice->current : slice->left;
    const evq_mb_state *b = at.y ? slice->current : slice->top;
    int32_t sum = a->total_coeff[plane][at.y * 4 + ((at.x - 1) & (at.width - 1))] +
                  b->total_coeff[plane][((at.y - 1) & (at.height - 1)) * 4 + at.x];
    int both = a->flags & b->flags & EVQ_AVAILABLE;
    return (sum + both) >> both;
}

/* residual_luma() (7.3.5.3.1). An 8x8 block is coded as four interleaved 4x4 blocks. */
static void read_plane(evq_slice *slice, int plane, evq_level_tally *tally) {
    evq_mb_state *mb = slice->current;
    uint32_t has_dc = slice->record->kind == EVQ_MB_INTRA_16X16;
    bool uses_8x8 = (mb->flags & EVQ_USES_8X8) != 0;
    if (has_dc) {
        read_block(slice, (block){predict_total(slice, plane, EVQ_WHOLE_MB), 16, 0, 16, tally});
    }
    for (uint32_t quarters = mb->cbp & 15U; quarters; quarters &= quarters - 1) {
        int quarter = __builtin_ctz(quarters);
        for (int i = 0; i < 4; i++) {
            evq_area at = {(quarter & 1) * 2 + (i & 1), (quarter & 2) + (i >> 1), 4, 4};
            uint32_t index = (uint32_t)(quarter * 64 + (uses_8x8 ? i : i * 16)) + has_dc;
            block b = {predict_total(slice, plane, at), 16 - has_dc, index, uses_8x8 ? 4 : 1,
                       tally};
            mb->total_coeff[plane][at.y * 4 + at.x] = read_block(slice, b);
        }
    }
}

static void read_chroma(evq_slice *slice) {
    evq_mb_state *mb = slice->current;
    int blocks = 4 * slice->chroma_array_type;
    for (int plane = 1; plane < 3; plane++) {
        read_block(slice,
                   (block){.neighbours = -slice->chroma_array_type, .size = (uint32_t)blocks});
    }
    for (int plane = 1; plane < 3 && (mb->cbp & 32); plane++) {
        for (int i = 0; i < blocks; i++) {
            evq_area at = {i & 1, i >> 1, 2, blocks / 2};
            block b = {.neighbours = predict_total(slice, plane, at), .size = 15};
            mb->total_coeff[plane][at.y * 4 + at.x] = read_block(slice, b);
        }
    }
}

void evq_read_cavlc_residual(evq_slice *slice) {
    evq_level_tally tally = {.record = slice->record};
    read_plane(slice, 0, &tally);
    evq_record_levels(&tally);
    if (slice->chroma_array_type == 3) {
        read_plane(slice, 1, NULL);
        read_plane(slice, 2, NULL);
    } else if (slice->current->cbp > 15 && slice->chroma_array_type) {
        read_chroma(slice);
    }
}
