#include "codec/vp9/tiles.h"

#include "codec/vp9/record.h"
#include "support/wire.h"

#define SIZE_BYTES 4 /* before each tile but the last */

typedef struct bytes {
    const uint8_t *data;
    size_t size;
} bytes;

static uint32_t tile_count(const vp9_header *header) {
    return 1U << (header->log2_tile_columns + header->log2_tile_rows);
}

/* Takes the next tile off the front. It is empty if it does not fit. */
static bytes next_tile(bytes *rest, bool last) {
    if (last) {
        return *rest;
    }
    size_t size = rest->size >= SIZE_BYTES ? evq_be32(rest->data) : 0;
    if (!size || size > rest->size - SIZE_BYTES) {
        return (bytes){rest->data, 0};
    }
    const uint8_t *data = rest->data + SIZE_BYTES;
    *rest = (bytes){data + size, rest->size - SIZE_BYTES - size};
    return (bytes){data, size};
}

bool evq_vp9_tiles_fit(const vp9_header *header, const uint8_t *data, size_t size) {
    bytes rest = {data, size};
    for (uint32_t left = tile_count(header); left-- > 0;) {
        if (!next_tile(&rest, left == 0).size) {
            return false;
        }
    }
    return true;
}

/* The first cell of that tile, along a side of so many cells. */
static uint32_t tile_start(uint32_t index, uint32_t log2_tiles, uint32_t cells) {
    return (uint32_t)evq_min((int32_t)((index * ((cells + 7) / 8)) >> log2_tiles) * 8,
                             (int32_t)cells);
}

static vp9_ending read_tile(vp9_tile *tile, bytes own, uint32_t first_row, uint32_t end_row,
                            evq_luma *luma) {
    tile->failed = !evq_vp9_start_decoder(&tile->decoder, &tile->source, own.data, own.size);
    tile->charged = vp9_bits_read(&tile->decoder, &tile->source);
    for (uint32_t row = first_row; row < end_row; row += 8) {
        tile->coded_left = 0;
        for (uint32_t column = tile->first_column; column < tile->end_column; column += 8) {
            if (tile->failed || vp9_ran_over(&tile->decoder, &tile->source)) {
                return VP9_RUNS_OVER;
            }
            if (tile->rebuild) {
                evq_vp9_begin_samples(tile, column);
            }
            evq_vp9_read_superblock(tile, row, column);
            if (tile->rebuild) {
                evq_vp9_end_samples(tile, row, column, luma);
            }
        }
    }
    return tile->failed ? VP9_RUNS_OVER : evq_vp9_ending(&tile->decoder, &tile->source);
}

static void mark_missing(const vp9_tile *tile, uint32_t first_row, uint32_t end_row) {
    for (uint32_t row = first_row; row < end_row; row += 2) {
        for (uint32_t column = tile->first_column; column < tile->end_column; column += 2) {
            *vp9_record_at(tile, row, column) = (evq_mb){.ref = {EVQ_NO_SLOT, EVQ_NO_SLOT}};
        }
    }
}

vp9_tiles_read evq_vp9_read_tiles(vp9_tile *tile, const uint8_t *data, size_t size, bool strict,
                                  evq_luma *luma) {
    const vp9_header *header = &tile->header;
    const uint32_t across = header->log2_tile_columns, count = tile_count(header);
    evq_fill(tile->maps.coded_above, 0, (tile->columns + 7) / 8 * sizeof *tile->maps.coded_above);
    if (header->adapts) {
        evq_fill(&tile->counts, 0, sizeof tile->counts);
    }
    bytes rest = {data, size};
    vp9_tiles_read read = {0};
    for (uint32_t index = 0; index < count && !read.ran_over; index++) {
        uint32_t row = index >> across, column = index - (row << across);
        uint32_t first_row = tile_start(row, header->log2_tile_rows, tile->rows);
        uint32_t end_row = tile_start(row + 1, header->log2_tile_rows, tile->rows);
        tile->first_column = tile_start(column, across, tile->columns);
        tile->end_column = tile_start(column + 1, across, tile->columns);
        uint32_t mbs =
            (end_row - first_row + 1) / 2 * ((tile->end_column - tile->first_column + 1) / 2);
        vp9_ending ending =
            read_tile(tile, next_tile(&rest, index + 1 == count), first_row, end_row, luma);
        read.mbs_parsed += mbs;
        read.inexact += ending != VP9_ENDS_EXACTLY;
        read.ran_over = ending == VP9_RUNS_OVER || (strict && ending != VP9_ENDS_EXACTLY);
        if (ending == VP9_ENDS_EARLY) {
            mark_missing(tile, first_row, end_row);
            read.mbs_lost += mbs;
        }
    }
    return read;
}
