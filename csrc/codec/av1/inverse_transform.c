/* Scales a transform's coefficients (7.12.3), transforms its rows and then its columns (7.13.3),
 * and adds the result to the prediction. Only the rows that have coefficients are transformed. */
#include "codec/av1/kernels.h"
#include "codec/av1/matrices.h"
#include "codec/av1/rebuild.h"
#include "codec/quantiser.h"

#define COLUMN_SHIFT 4

/* What follows from a transform's shape and the bit depth. */
typedef struct transform_job {
    uint16_t *samples;
    av1_shape shape;
    int32_t width, height, white;
    uint32_t row_shift;
    int32_t row_most, column_most;
    uint32_t used_columns, used_rows;
} transform_job;

static void scale_values(av1_tile *tile, transform_job *job, uint32_t type, uint32_t count) {
    const av1_frame_header *header = tile->header;
    av1_shape shape = job->shape;
    uint32_t depth = tile->sequence->bit_depth, area = shape.x + shape.y,
             shift = (area >= 5) + (area >= 7);
    uint32_t dc_step = (uint32_t)evq_dc_step(tile->current.qindex + header->dc_offset, depth);
    uint32_t ac_step = (uint32_t)evq_ac_step(tile->current.qindex, depth);
    bool weighted = header->matrix_level < AV1_FLAT_MATRIX && !tile->current.lossless &&
                    av1_kernel_down(type) != AV1_UNTRANSFORMED &&
                    av1_kernel_along(type) != AV1_UNTRANSFORMED;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t x = tile->nonzero[i] % AV1_LEVEL_STRIDE, y = tile->nonzero[i] / AV1_LEVEL_STRIDE;
        uint32_t step = x | y ? ac_step : dc_step;
        if (weighted) {
            step *= av1_matrix_weight(header->matrix_level, (uint32_t)evq_min(shape.x, 3),
                                      (uint32_t)evq_min(shape.y, 3), x, y);
            step = (step + 16) >> 5;
        }
        int32_t size = (int32_t)(((uint32_t)evq_abs(tile->values[i]) * step & 0xffffff) >> shift);
        int32_t value =
            evq_clip(tile->values[i] < 0 ? -size : size, -job->row_most - 1, job->row_most);
        tile->values[i] = area & 1 ? av1_scale(value, AV1_HALF_ROOT_2) : value;
        job->used_columns = x >= job->used_columns ? x + 1 : job->used_columns;
        job->used_rows = y >= job->used_rows ? y + 1 : job->used_rows;
    }
}

EVQ_INLINE int32_t between_passes(const transform_job *job, int32_t value) {
    int32_t shifted = (int32_t)((uint32_t)value + (1U << job->row_shift >> 1)) >> job->row_shift;
    return evq_clip(shifted, -job->column_most - 1, job->column_most);
}

EVQ_INLINE void add_to_samples(uint16_t *samples, av1_signed_samples rise, int32_t white,
                               int32_t width) {
    av1_signed_samples sum = (av1_signed_samples)(av1_load_samples(samples) + (av1_samples)rise);
    av1_signed_samples over = sum > (int16_t)white;
    av1_store_samples(samples, (av1_samples)(((sum & ~over) | ((int16_t)white & over)) & (sum > 0)),
                      width);
}

/* A DCT of nothing but DC is flat. */
static void add_flat(const transform_job *job, int32_t dc) {
    int32_t value = av1_scale(between_passes(job, av1_scale(dc, AV1_HALF_ROOT_2)), AV1_HALF_ROOT_2);
    const av1_signed_samples rise =
        (av1_signed_samples){0} + (int16_t)((value + 8) >> COLUMN_SHIFT);
    for (int32_t y = 0; y < job->height; y++) {
        for (int32_t x = 0; x < job->width; x += 8) {
            add_to_samples(job->samples + y * AV1_SAMPLE_STRIDE + x, rise, job->white, job->width);
        }
    }
}

static void add_lossless(const av1_tile *tile, const transform_job *job, uint32_t count) {
    int32_t values[16] = {0};
    for (uint32_t i = 0; i < count; i++) {
        values[tile->nonzero[i] / AV1_LEVEL_STRIDE * 4 + tile->nonzero[i] % 4] = tile->values[i];
    }
    for (size_t y = 0; y < 4; y++) {
        evq_av1_walsh_hadamard(values + 4 * y, 1, 2);
    }
    for (size_t x = 0; x < 4; x++) {
        evq_av1_walsh_hadamard(values + x, 4, 0);
    }
    for (size_t i = 0; i < 16; i++) {
        uint16_t *sample = job->samples + i / 4 * AV1_SAMPLE_STRIDE + i % 4;
        *sample = (uint16_t)evq_clip(*sample + values[i], 0, job->white);
    }
}

static void lay_out(av1_lines *lines, int32_t *memory, uint32_t log2_length, uint32_t given,
                    uint32_t lanes, int32_t most) {
    lines->log2_length = log2_length;
    lines->given = given;
    lines->lanes = lanes;
    lines->most = most;
    for (size_t i = 0; i < 1U << log2_length; i++) {
        lines->points[i] = memory + i * lanes;
    }
}

/* NOLINTBEGIN(clang-analyzer-core.NullDereference): lay_out sets a point for each sample */
static void add_transformed(av1_tile *tile, const transform_job *job, uint32_t type,
                            uint32_t count) {
    int32_t width = job->width, white = job->white;
    av1_lines rows, columns;
    lay_out(&rows, tile->rebuild->lines[0], job->shape.x + 2U, job->used_columns,
            (job->used_rows + 3) & ~3U, job->row_most);
    evq_fill(tile->rebuild->lines[0], 0, sizeof(int32_t) * rows.given * rows.lanes);
    for (uint32_t i = 0; i < count; i++) {
        rows.points[tile->nonzero[i] % AV1_LEVEL_STRIDE][tile->nonzero[i] / AV1_LEVEL_STRIDE] =
            tile->values[i];
    }
    evq_av1_run_kernel(&rows, av1_kernel_along(type));
    lay_out(&columns, tile->rebuild->lines[1], job->shape.y + 2U, job->used_rows, (uint32_t)width,
            job->column_most);
    for (uint32_t y = 0; y < columns.given; y++) {
        for (int32_t x = 0; x < width; x++) {
            columns.points[y][x] = between_passes(job, rows.points[x][y]);
        }
    }
    evq_av1_run_kernel(&columns, av1_kernel_down(type));
    for (int32_t y = 0; y < job->height; y++) {
        for (int32_t x = 0; x < width; x += 8) {
            av1_signed_samples rise;
            for (int32_t i = 0; i < 8; i++) {
                rise[i] =
                    (int16_t)((int32_t)((uint32_t)columns.points[y][x + i] + 8) >> COLUMN_SHIFT);
            }
            add_to_samples(job->samples + y * AV1_SAMPLE_STRIDE + x, rise, white, width);
        }
    }
}

/* NOLINTEND(clang-analyzer-core.NullDereference) */

void evq_av1_add_residual(av1_tile *tile, const av1_transform *transform, uint32_t type,
                          uint32_t count) {
    static const uint8_t row_shifts[9] = {0, 0, 1, 1, 2,
                                          1, 2, 1, 2}; /* by the logarithm of the area */
    av1_shape shape = transform->shape;
    int32_t depth = tile->sequence->bit_depth;
    transform_job job = {.samples =
                             av1_samples_at(tile->rebuild, transform->column, transform->row),
                         .shape = shape,
                         .width = 4 << shape.x,
                         .height = 4 << shape.y,
                         .white = (1 << depth) - 1,
                         .row_shift = row_shifts[shape.x + shape.y],
                         .row_most = (1 << (depth + 7)) - 1,
                         .column_most = (1 << evq_max(depth + 5, 15)) - 1};
    scale_values(tile, &job, type, count);
    if (tile->current.lossless) {
        add_lossless(tile, &job, count);
    } else if (!type && !tile->nonzero[0]) {
        add_flat(&job, tile->values[0]);
    } else {
        add_transformed(tile, &job, type, count);
    }
}
