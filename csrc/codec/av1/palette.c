/* Palettes (5.11.46), and the maps of their colours (5.11.49). */
#include "codec/av1/codes.h"
#include "codec/av1/rebuild.h"

/* Keeps the colours in rising order. Returns their new count. */
static uint32_t insert(uint16_t *colours, uint32_t count, uint16_t colour) {
    uint32_t place = count;
    for (; place && colours[place - 1] > colour; place--) {
        colours[place] = colours[place - 1];
    }
    colours[place] = colour;
    return count + 1;
}

/* The neighbours' colours are offered in rising order, each once. Returns how many are taken. */
static uint32_t take_known_colours(av1_tile *tile, uint32_t plane, uint16_t *colours) {
    const av1_current *current = &tile->current;
    const av1_block *block = current->block;
    uint16_t known[2 * AV1_PALETTE_COLOURS];
    uint32_t count = 0, taken = 0;
    for (uint32_t i = 0; block->row % 16 && i < current->above->palette_sizes[plane]; i++) {
        count =
            insert(known, count, tile->above_palettes[block->column % AV1_SUPERBLOCK][plane][i]);
    }
    for (uint32_t i = 0; i < current->left->palette_sizes[plane]; i++) {
        count = insert(known, count, tile->left_palettes[block->row % AV1_SUPERBLOCK][plane][i]);
    }
    for (uint32_t i = 0; i < count && taken < block->palette_sizes[plane]; i++) {
        if ((!i || known[i] != known[i - 1]) && evq_av1_literal(&tile->symbols, 1)) {
            colours[taken++] = known[i];
        }
    }
    return taken;
}

/* Of Y or U. New colours are coded as rises, in no more bits than the room above needs. */
static void read_colours(av1_tile *tile, uint32_t plane) {
    const av1_block *block = tile->current.block;
    uint16_t colours[AV1_PALETTE_COLOURS] = {0};
    uint32_t size = block->palette_sizes[plane], count = take_known_colours(tile, plane, colours);
    uint32_t depth = tile->sequence->bit_depth, white = (1U << depth) - 1, least_rise = !plane;
    if (count < size) {
        uint32_t colour = evq_av1_literal(&tile->symbols, depth);
        count = insert(colours, count, (uint16_t)colour);
        uint32_t bits = count < size ? depth - 3 + evq_av1_literal(&tile->symbols, 2) : 0;
        while (count < size) {
            colour += least_rise + evq_av1_literal(&tile->symbols, bits);
            colour = colour < white ? colour : white;
            count = insert(colours, count, (uint16_t)colour);
            uint32_t enough = av1_bits_for(white + 1 - colour - least_rise);
            bits = enough < bits ? enough : bits;
        }
    }
    for (uint32_t i = 0; i < block->width; i++) {
        evq_copy(tile->above_palettes[(block->column + i) % AV1_SUPERBLOCK][plane], colours,
                 sizeof colours);
    }
    for (uint32_t i = 0; i < block->height; i++) {
        evq_copy(tile->left_palettes[(block->row + i) % AV1_SUPERBLOCK][plane], colours,
                 sizeof colours);
    }
}

static void skip_v_colours(av1_symbols *symbols, uint32_t count, uint32_t depth) {
    bool differences = evq_av1_literal(symbols, 1);
    uint32_t bits = differences ? depth - 4 + evq_av1_literal(symbols, 2) : depth;
    evq_av1_literal(symbols, depth);
    while (--count) {
        if (evq_av1_literal(symbols, bits) && differences) {
            evq_av1_literal(symbols, 1);
        }
    }
}

void evq_av1_read_palettes(av1_tile *tile, bool luma, bool chroma) {
    const av1_current *current = &tile->current;
    av1_symbols *symbols = &tile->symbols;
    av1_mode_cdfs *cdfs = &tile->cdfs.modes;
    uint8_t *sizes = current->block->palette_sizes;
    uint32_t area = current->block->shape.x + current->block->shape.y - 2U;
    uint32_t context = !!current->above->palette_sizes[0] + !!current->left->palette_sizes[0];
    if (luma && evq_av1_flag(symbols, cdfs->palette_y[area][context])) {
        sizes[0] = (uint8_t)(2 + evq_av1_symbol8(symbols, cdfs->palette_size[0][area], 6));
        read_colours(tile, 0);
    }
    if (chroma && evq_av1_flag(symbols, cdfs->palette_uv[sizes[0] > 0])) {
        sizes[1] = (uint8_t)(2 + evq_av1_symbol8(symbols, cdfs->palette_size[1][area], 6));
        read_colours(tile, 1);
        skip_v_colours(symbols, sizes[1], tile->sequence->bit_depth);
    }
}

/* The colours that a sample's neighbours have, the likeliest first. */
typedef struct ranking {
    uint8_t colours[3], count, context;
} ranking;

static ranking rank(uint8_t left, uint8_t above, uint8_t corner) {
    if (left == above) {
        return left == corner ? (ranking){{left}, 1, 4} : (ranking){{left, corner}, 2, 3};
    }
    if (corner == left || corner == above) {
        return (ranking){{corner, left ^ above ^ corner}, 2, 2};
    }
    return (ranking){{left < above ? left : above, left < above ? above : left, corner}, 3, 1};
}

/* After those come the other colours, in their own order. */
static uint8_t colour_at_rank(const ranking *near, uint32_t place) {
    if (place < near->count) {
        return near->colours[place];
    }
    uint32_t others = UINT8_MAX;
    for (uint32_t i = 0; i < near->count; i++) {
        others &= ~(1U << near->colours[i]);
    }
    for (; place > near->count; place--) {
        others &= others - 1;
    }
    return (uint8_t)__builtin_ctz(others);
}

/* The samples come by diagonals, each from its top right. */
static void read_map(av1_tile *tile, uint32_t plane, int32_t width, int32_t height) {
    uint32_t size = tile->current.block->palette_sizes[plane];
    av1_cdf8 *cdfs = tile->cdfs.modes.palette_index[plane][size - 2];
    tile->colour_map[0] =
        (uint8_t)evq_av1_read_uniform((av1_bit_source){.tile = &tile->symbols}, size);
    tile->symbol_work += (uint32_t)(width * height);
    for (int32_t diagonal = 1; diagonal < width + height - 1; diagonal++) {
        for (int32_t y = evq_max(diagonal - width + 1, 0); y <= evq_min(diagonal, height - 1);
             y++) {
            uint8_t *sample = tile->colour_map + y * AV1_PALETTE_STRIDE + diagonal - y;
            const ranking near =
                y && y < diagonal
                    ? rank(sample[-1], sample[-AV1_PALETTE_STRIDE], sample[-AV1_PALETTE_STRIDE - 1])
                    : (ranking){{sample[y ? -AV1_PALETTE_STRIDE : -1]}, 1, 0};
            *sample = colour_at_rank(&near,
                                     evq_av1_symbol8(&tile->symbols, cdfs[near.context], size - 1));
        }
    }
}

void evq_av1_read_colour_maps(av1_tile *tile) {
    const av1_block *block = tile->current.block;
    int32_t width = 4 * av1_visible_width(tile, block),
            height = 4 * av1_visible_height(tile, block);
    if (block->palette_sizes[0]) {
        read_map(tile, 0, width, height);
        if (tile->rebuild) {
            evq_av1_paint_palette(tile);
        }
    }
    if (block->palette_sizes[1]) {
        read_map(tile, 1, evq_max(width >> tile->sequence->subsampled_x, 4),
                 evq_max(height >> tile->sequence->subsampled_y, 4));
    }
}
