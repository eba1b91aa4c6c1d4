/* residual() under CABAC (7.3.5.3, 7.3.5.3.3). Levels are tallied as they are read. */
#include "codec/h264/record.h"

/* ctxBlockCat (table 9-42). Cb and Cr of 4:4:4 repeat the luma categories from 6 and 10. */
enum {
    LUMA_DC,
    LUMA_AC,
    LUMA_4X4,
    CHROMA_DC,
    CHROMA_AC,
    LUMA_8X8
};

/* The first ctxIdx of each element (tables 9-34 and 9-40); pairs are for frames and fields. */
typedef struct category {
    uint16_t coded, significant[2], last[2], level;
} category;

static const category categories[14] = {
    {85, {105, 277}, {166, 338}, 227},   {89, {120, 292}, {181, 353}, 237},
    {93, {134, 306}, {195, 367}, 247},   {97, {149, 321}, {210, 382}, 257},
    {101, {152, 324}, {213, 385}, 266},  {1012, {402, 436}, {417, 451}, 426},
    {460, {484, 776}, {572, 864}, 952},  {464, {499, 791}, {587, 879}, 962},
    {468, {513, 805}, {601, 893}, 972},  {1016, {660, 675}, {690, 699}, 708},
    {472, {528, 820}, {616, 908}, 982},  {476, {543, 835}, {631, 923}, 992},
    {480, {557, 849}, {645, 937}, 1002}, {1020, {718, 733}, {748, 757}, 766}};

/* Table 9-43. */
static const uint8_t significant_8x8[2][63] = {
    {0,  1,  2, 3, 4, 5,  5,  4,  4,  3, 3, 4,  4,  4,  5,  5,  4,  4,  4,  4,  3,
     3,  6,  7, 7, 7, 8,  9,  10, 9,  8, 7, 7,  6,  11, 12, 13, 11, 6,  7,  8,  9,
     14, 10, 9, 8, 6, 11, 12, 13, 11, 6, 9, 14, 10, 9,  11, 12, 13, 11, 14, 10, 12},
    {0,  1,  1,  2,  2,  3,  3,  4,  5,  6,  7,  7,  7, 8,  4,  5,  6,  9,  10, 10, 8,
     11, 12, 11, 9,  9,  10, 10, 8,  11, 12, 11, 9,  9, 10, 10, 8,  11, 12, 11, 9,  9,
     10, 10, 8,  13, 13, 9,  9,  10, 10, 8,  13, 13, 9, 9,  10, 10, 14, 14, 14, 14, 14}};
static const uint8_t last_8x8[63] = {0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2,
                                     2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 4, 4,
                                     4, 4, 4, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 7, 7, 7, 7, 8, 8, 8};

/* The choice of level contexts (9.3.3.1.3) as a machine: states 0 to 3 count the levels of 1 so
 * far, and 4 to 7 the larger ones. */
static const uint8_t first_bin_context[8] = {1, 2, 3, 4, 0, 0, 0, 0};
static const uint8_t later_bin_context[8] = {5, 5, 5, 5, 6, 7, 8, 9};
static const uint8_t after_one[8] = {1, 2, 3, 3, 4, 5, 6, 7};
static const uint8_t after_larger[8] = {4, 4, 4, 4, 5, 6, 7, 7};

typedef enum block_shape {
    SHAPE_4X4,
    SHAPE_8X8,
    SHAPE_CHROMA_DC
} block_shape;

typedef struct reader {
    evq_cabac cabac; /* a copy, which the compiler keeps in registers */
    evq_slice *slice;
    evq_level_tally tally;
} reader;

typedef struct block {
    const category *category;
    block_shape shape;
    uint32_t size;
    bool tallied;    /* it is luma */
    uint32_t index;  /* of its first level in evq_mb_detail.levels */
    uint32_t stride; /* there: 16 for the DC levels of Intra 16x16 */
} block;

EVQ_INLINE uint32_t bin(reader *r, evq_cabac_context *context) {
    return evq_cabac_decision(&r->cabac, &r->slice->model.transitions, context);
}

/* Writes the places of the nonzero levels, and returns their number. */
EVQ_INLINE size_t read_significance_map(reader *r, block b, uint8_t places[64]) {
    bool field = r->slice->field;
    evq_cabac_context *significant = &r->slice->model.contexts[b.category->significant[field]];
    evq_cabac_context *last = &r->slice->model.contexts[b.category->last[field]];
    const uint8_t *increments_8x8 = significant_8x8[field];
    size_t count = 0;
    for (size_t i = 0; i < b.size - 1; i++) {
        size_t increment = i;
        if (b.shape == SHAPE_CHROMA_DC) {
            increment = (size_t)evq_min((int32_t)(i >> (b.size / 8)), 2);
        }
        if (bin(r, &significant[b.shape == SHAPE_8X8 ? increments_8x8[i] : increment])) {
            places[count++] = (uint8_t)i;
            if (bin(r, &last[b.shape == SHAPE_8X8 ? last_8x8[i] : increment])) {
                return count;
            }
        }
    }
    places[count] = (uint8_t)(b.size - 1);
    return count + 1;
}

EVQ_INLINE void keep_level(reader *r, block b, uint32_t place, uint32_t magnitude, bool negative) {
    uint32_t index = b.index + place * b.stride;
    evq_tally_level(&r->tally, b.shape == SHAPE_8X8 ? place >> 2 : index & 15, magnitude);
    evq_keep_level(r->slice, index, magnitude, negative);
}

/* All of a block after its coded_block_flag. */
EVQ_INLINE void read_block(reader *r, block b) {
    uint8_t places[64];
    size_t count = read_significance_map(r, b, places);
    if (!b.tallied) {
        r->slice->record->chroma_coeffs += (uint16_t)count;
    }
    evq_cabac_context *contexts = &r->slice->model.contexts[b.category->level];
    size_t state = 0;
    while (count--) {
        uint32_t magnitude = 1;
        if (bin(r, &contexts[first_bin_context[state]])) {
            int32_t most = b.shape == SHAPE_CHROMA_DC ? 8 : 9;
            evq_cabac_context *later = &contexts[evq_min(later_bin_context[state], most)];
            magnitude = 2;
            while (bin(r, later)) {
                if (EVQ_UNLIKELY(++magnitude == 15)) {
                    magnitude += evq_cabac_exp_golomb(&r->cabac, 0);
                    break;
                }
            }
            state = after_larger[state];
        } else {
            state = after_one[state];
        }
        bool negative = evq_cabac_bypass(&r->cabac);
        if (b.tallied) {
            keep_level(r, b, places[count], magnitude, negative);
        }
    }
}

/* All ones if the neighbour is unavailable to an intra macroblock (9.3.3.1.1.9). */
EVQ_INLINE uint32_t assumed_coded(const evq_slice *slice, const evq_mb_state *neighbour) {
    return 0U - ((slice->record->kind >= EVQ_MB_INTRA_4X4) & !neighbour->flags);
}

/* A mask of blocks with only its border filled, from the edges of the neighbours' masks. */
EVQ_INLINE uint32_t border(uint32_t left, uint32_t top, int width, int height) {
    const uint32_t left_column = 1U << 5 | 1U << 10 | 1U << 15 | 1U << 20;
    return ((left >> width) & left_column) | ((top >> (5 * height)) & 0x1e);
}

EVQ_INLINE uint32_t coded_border(const evq_slice *slice, int plane, int width, int height) {
    return border(slice->left->coded[plane] | assumed_coded(slice, slice->left),
                  slice->top->coded[plane] | assumed_coded(slice, slice->top), width, height);
}

EVQ_INLINE uint32_t read_coded_flag(reader *r, const category *kind, uint32_t coded, uint32_t bit) {
    uint32_t increment = ((coded >> (bit - 1)) & 1) + 2 * ((coded >> (bit - 5)) & 1);
    return bin(r, &r->slice->model.contexts[kind->coded + increment]);
}

EVQ_INLINE void read_dc_block(reader *r, int plane, block b) {
    evq_slice *slice = r->slice;
    uint32_t left = (slice->left->coded_dc | assumed_coded(slice, slice->left)) >> plane;
    uint32_t top = (slice->top->coded_dc | assumed_coded(slice, slice->top)) >> plane;
    if (bin(r, &slice->model.contexts[b.category->coded + (left & 1) + 2 * (top & 1)])) {
        slice->current->coded_dc |= (uint8_t)(1 << plane);
        read_block(r, b);
    }
}

/* The mask bit of each luma4x4BlkIdx. */
static const uint8_t block_bits[16] = {6, 7, 11, 12, 8, 9, 13, 14, 16, 17, 21, 22, 18, 19, 23, 24};

/* Only 4:4:4 has a coded_block_flag for 8x8 blocks. It looks only at neighbours that are 8x8. */
static uint32_t border_for_8x8(const evq_slice *slice, int plane) {
    uint32_t is_8x8 = border(slice->left->coded[3] | assumed_coded(slice, slice->left),
                             slice->top->coded[3] | assumed_coded(slice, slice->top), 4, 4);
    uint32_t coded = coded_border(slice, plane, 4, 4) & is_8x8;
    if (slice->early_x264 && slice->record->kind >= EVQ_MB_INTRA_4X4) {
        coded |= border(UINT32_MAX, UINT32_MAX, 4, 4) & ~is_8x8;
    }
    return coded;
}

EVQ_INLINE void read_8x8_blocks(reader *r, int plane) {
    evq_slice *slice = r->slice;
    const category *kind = &categories[LUMA_8X8 + 4 * plane];
    bool flagged = slice->chroma_array_type == 3;
    uint32_t coded = flagged ? border_for_8x8(slice, plane) : 0;
    for (uint32_t quarters = slice->current->cbp & 15U; quarters; quarters &= quarters - 1) {
        uint32_t quarter = (uint32_t)__builtin_ctz(quarters);
        uint32_t bit = block_bits[(size_t)quarter * 4];
        if (!flagged || read_coded_flag(r, kind, coded, bit)) {
            coded |= 0x63U << bit;
            read_block(r, (block){kind, SHAPE_8X8, 64, plane == 0, quarter * 64, 1});
        }
    }
    slice->current->coded[plane] = coded;
}

EVQ_INLINE void read_4x4_blocks(reader *r, int plane) {
    evq_slice *slice = r->slice;
    const category *kind = &categories[plane ? 2 + 4 * plane : 0];
    uint32_t has_dc = slice->record->kind == EVQ_MB_INTRA_16X16;
    if (has_dc) {
        read_dc_block(r, plane, (block){kind + LUMA_DC, SHAPE_4X4, 16, plane == 0, 0, 16});
    }
    kind += has_dc ? LUMA_AC : LUMA_4X4;
    uint32_t coded = coded_border(slice, plane, 4, 4);
    for (uint32_t quarters = slice->current->cbp & 15U; quarters; quarters &= quarters - 1) {
        uint32_t first = 4 * (uint32_t)__builtin_ctz(quarters);
        for (uint32_t i = first; i < first + 4; i++) {
            if (read_coded_flag(r, kind, coded, block_bits[i])) {
                coded |= 1U << block_bits[i];
                read_block(r,
                           (block){kind, SHAPE_4X4, 16 - has_dc, plane == 0, i * 16 + has_dc, 1});
            }
        }
    }
    slice->current->coded[plane] = coded;
}

/* residual_luma() (7.3.5.3.1). */
EVQ_INLINE void read_plane(evq_slice *slice, int plane) {
    reader r = {.cabac = slice->cabac, .slice = slice, .tally = {.record = slice->record}};
    if (slice->current->flags & EVQ_USES_8X8) {
        read_8x8_blocks(&r, plane);
    } else {
        read_4x4_blocks(&r, plane);
    }
    if (plane == 0) {
        evq_record_levels(&r.tally);
    }
    slice->cabac = r.cabac;
}

static EVQ_NOINLINE void read_luma(evq_slice *restrict slice) {
    read_plane(slice, 0);
}

/* Cb and Cr of 4:4:4. */
static EVQ_NOINLINE void read_full_chroma(evq_slice *slice) {
    for (int plane = 1; plane < 3; plane++) {
        read_plane(slice, plane);
    }
}

static EVQ_NOINLINE void read_chroma(evq_slice *restrict slice) {
    reader r = {.cabac = slice->cabac, .slice = slice};
    uint32_t blocks = 4U * slice->chroma_array_type;
    for (int plane = 1; plane < 3; plane++) {
        read_dc_block(&r, plane,
                      (block){&categories[CHROMA_DC], SHAPE_CHROMA_DC, blocks, false, 0, 0});
    }
    for (int plane = 1; plane < 3 && (slice->current->cbp & 32); plane++) {
        uint32_t coded = coded_border(slice, plane, 2, (int)blocks / 2);
        for (uint32_t i = 0; i < blocks; i++) {
            uint32_t bit = EVQ_BLOCK_BIT(i & 1, i >> 1);
            if (read_coded_flag(&r, &categories[CHROMA_AC], coded, bit)) {
                coded |= 1U << bit;
                read_block(&r, (block){&categories[CHROMA_AC], SHAPE_4X4, 15, false, 0, 0});
            }
        }
        slice->current->coded[plane] = coded;
    }
    slice->cabac = r.cabac;
}

void evq_read_cabac_residual(evq_slice *slice) {
    if ((slice->current->cbp & 15) || slice->record->kind == EVQ_MB_INTRA_16X16) {
        read_luma(slice);
    }
    if (slice->chroma_array_type == 3) {
        read_full_chroma(slice);
    } else if (slice->current->cbp > 15 && slice->chroma_array_type) {
        read_chroma(slice);
    }
}
