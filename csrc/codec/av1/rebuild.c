#include "codec/av1/rebuild.h"

static bool is_smooth(const av1_block *block) {
    return block->intra_mode >= AV1_SMOOTH && block->intra_mode <= AV1_SMOOTH_HORIZONTAL;
}

/* Copies `known` samples from every `step`th place, and repeats the last of them up to `count`. */
EVQ_INLINE void gather(uint16_t *side, const uint16_t *from, ptrdiff_t step, int32_t known,
                       int32_t count) {
    known = evq_min(known, count);
    for (int32_t i = 0; i < known; i++) {
        side[i] = from[i * step];
    }
    for (int32_t i = known; i < count; i++) {
        side[i] = from[(known - 1) * step];
    }
}

/* A side that is missing repeats the nearest sample of the other, or else is about grey (7.11.2).
 */
void evq_av1_predict_transform(av1_tile *tile, const av1_transform *transform) {
    av1_rebuild *rebuild = tile->rebuild;
    const av1_current *current = &tile->current;
    int32_t column = transform->column, row = transform->row;
    int32_t columns = 1 << transform->shape.x, rows = 1 << transform->shape.y;
    const uint16_t *corner = rebuild->edge + 4 * (column - row),
                   *depths = rebuild->depths + (column - row);
    av1_prediction job;
    job.samples = av1_samples_at(rebuild, column, row);
    job.width = 4 * columns;
    job.height = 4 * rows;
    job.has_above = row > tile->first_row;
    job.has_left = column > tile->first_column;
    job.room_right = 4 * (tile->header->kept.size.columns - column);
    job.room_below = 4 * (tile->header->kept.size.rows - row);
    job.white = (1 << tile->sequence->bit_depth) - 1;
    job.filters_edges = tile->sequence->intra_edge_filter;
    job.smooth_neighbour = is_smooth(current->above) || is_smooth(current->left);

    uint32_t mode = current->block->intra_mode;
    bool slanted = mode >= AV1_VERTICAL && mode < AV1_SMOOTH;
    uint16_t grey = (uint16_t)(job.white / 2 + 1), *above = job.above + AV1_SIDE_MARGIN,
             *left = job.left + AV1_SIDE_MARGIN;
    uint16_t nearest = job.has_above ? corner[1] : job.has_left ? corner[-1] : grey;
    uint16_t off_grey = !job.has_above && !job.has_left;
    const uint16_t no_above = nearest - off_grey, no_left = nearest + off_grey;
    int32_t across = evq_min(job.width << (depths[columns + 1] == row), job.room_right);
    int32_t down = evq_min(job.height << (depths[-rows - 1] == row + rows + 1), job.room_below);
    gather(above, job.has_above ? corner + 1 : &no_above, 1, job.has_above ? across : 1,
           job.width + slanted * job.height);
    gather(left, job.has_left ? corner - 1 : &no_left, -1, job.has_left ? down : 1,
           job.height + slanted * job.width);
    above[-1] = left[-1] = job.has_above && job.has_left ? corner[0] : nearest;
    evq_av1_predict(&job, mode, current->angle, current->recursive_mode);
}

void evq_av1_paint_palette(av1_tile *tile) {
    const av1_block *block = tile->current.block;
    const uint16_t *colours = tile->left_palettes[block->row % AV1_SUPERBLOCK][0];
    uint16_t *samples = av1_samples_at(tile->rebuild, block->column, block->row);
    int32_t width = 4 * av1_visible_width(tile, block),
            height = 4 * av1_visible_height(tile, block);
    for (int32_t y = 0; y < height; y++) {
        for (int32_t x = 0; x < width; x++) {
            samples[y * AV1_SAMPLE_STRIDE + x] =
                colours[tile->colour_map[y * AV1_PALETTE_STRIDE + x]];
        }
    }
}

void evq_av1_copy_block(av1_tile *tile) {
    av1_rebuild *rebuild = tile->rebuild;
    const av1_block *block = tile->current.block;
    int32_t width = 4 * av1_visible_width(tile, block),
            height = 4 * av1_visible_height(tile, block);
    av1_mv mv = block->vectors.mv[0];
    size_t left = (size_t)evq_clip(4 * block->column + mv.x / 8, 0, 4 * tile->end_column - width);
    size_t top = (size_t)evq_clip(4 * block->row + mv.y / 8, 0, 4 * tile->end_row - height);
    uint16_t *line = av1_samples_at(rebuild, block->column, block->row);
    for (size_t y = top; y < top + (size_t)height; y++, line += AV1_SAMPLE_STRIDE) {
        size_t from = y * rebuild->frame_stride + left;
        if (tile->sequence->bit_depth > 8) {
            evq_copy(line, rebuild->frame + 2 * from, 2 * (size_t)width);
            continue;
        }
        for (int32_t x = 0; x < width; x++) {
            line[x] = rebuild->frame[from + (size_t)x];
        }
    }
}

void evq_av1_leave_samples(av1_rebuild *rebuild, int32_t column, int32_t row, av1_shape shape) {
    int32_t columns = 1 << shape.x, rows = 1 << shape.y, width = 4 * columns, height = 4 * rows;
    const uint16_t *samples = av1_samples_at(rebuild, column, row);
    uint16_t *edge = rebuild->edge + 4 * (column - row), *depths = rebuild->depths + (column - row);
    for (int32_t x = 0; x < width; x += 4) {
        evq_copy(edge + x + 1 - height, samples + (height - 1) * AV1_SAMPLE_STRIDE + x,
                 4 * sizeof *edge);
        depths[x / 4 + 1 - rows] = (uint16_t)(row + rows);
    }
    for (int32_t y = 0; y < rows; y++) {
        for (int32_t line = 4 * y; line < 4 * y + 4; line++) {
            edge[width - 1 - line] = samples[line * AV1_SAMPLE_STRIDE + width - 1];
        }
        depths[columns - 1 - y] = (uint16_t)(row + y + 1);
    }
}

static void keep_in_frame(av1_rebuild *rebuild, const evq_luma_area *area, size_t side, bool deep) {
    const uint16_t *line = area->samples;
    for (size_t y = area->y; y < area->y + side; y++, line += AV1_SAMPLE_STRIDE) {
        size_t to = y * rebuild->frame_stride + area->x;
        if (deep) {
            evq_copy(rebuild->frame + 2 * to, line, 2 * side);
            continue;
        }
        uint8_t *bytes = rebuild->frame + to;
        for (size_t x = 0; x < side; x++) {
            bytes[x] = (uint8_t)line[x];
        }
    }
}

void evq_av1_finish_superblock(av1_tile *tile, int32_t column, int32_t row) {
    av1_rebuild *rebuild = tile->rebuild;
    const av1_frame_size *size = &tile->header->kept.size;
    int32_t side = 4 << tile->sequence->log2_superblock;
    const evq_luma_area area = {
        .samples = av1_samples_at(rebuild, column, row),
        .stride = sizeof(uint16_t[AV1_SAMPLE_STRIDE]),
        .sample_bytes = sizeof(uint16_t),
        .x = 4 * (uint32_t)column,
        .y = 4 * (uint32_t)row,
        .width = (uint32_t)evq_min(side, (int32_t)size->coded_width - 4 * column),
        .height = (uint32_t)evq_min(side, (int32_t)size->height - 4 * row)};
    evq_luma_add_area(rebuild->luma, &area);
    if (tile->header->block_copy) {
        keep_in_frame(rebuild, &area, (size_t)side, tile->sequence->bit_depth > 8);
    }
}
