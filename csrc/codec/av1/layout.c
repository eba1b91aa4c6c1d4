#include "codec/av1/layout.h"

#include "codec/quantiser.h"

#define LONGEST_SIDE 65536

bool evq_av1_same_format(const av1_sequence *a, const av1_sequence *b) {
    return a->max_width == b->max_width && a->max_height == b->max_height &&
           a->bit_depth == b->bit_depth && a->log2_superblock == b->log2_superblock &&
           a->subsampled_x == b->subsampled_x && a->subsampled_y == b->subsampled_y &&
           a->temporal_vectors == b->temporal_vectors && a->screen_tools == b->screen_tools &&
           a->order_bits == b->order_bits;
}

/* A frame in whole superblocks, so that no block needs cutting short. In 4-sample units. */
typedef struct grid {
    size_t columns, rows, superblock;
    size_t cell_stride; /* with room for what is written too far to the right */
    size_t diagonals, first_diagonal;
} grid;

static grid grid_of(const av1_sequence *sequence) {
    size_t side = (size_t)1 << sequence->log2_superblock;
    size_t columns = ((sequence->max_width - 1) / (4 * side) + 1) * side;
    size_t rows = ((sequence->max_height - 1) / (4 * side) + 1) * side;
    return (grid){columns,
                  rows,
                  side,
                  columns / 2 + 16,
                  columns + rows + 2 * AV1_SUPERBLOCK + 8,
                  rows + AV1_SUPERBLOCK};
}

static void *carve_diagonals(evq_carver *carver, const grid *frame, size_t bytes_each) {
    uint8_t *first = evq_carve(carver, frame->diagonals * bytes_each);
    return first ? first + frame->first_diagonal * bytes_each : NULL;
}

static av1_tile *carve_tile(evq_carver *carver, const grid *frame, const evq_geometry *geometry) {
    /* The ring reaches from the superblock above and to the left to the one being read. */
    size_t widest = frame->columns < AV1_WIDEST_TILE ? frame->columns : AV1_WIDEST_TILE;
    size_t block_count = 2 + (widest + 2 * frame->superblock) * frame->superblock;
    av1_tile *tile = evq_carve(carver, sizeof *tile);
    av1_block *blocks = evq_carve(carver, block_count * sizeof *blocks);
    uint16_t *frontier = carve_diagonals(carver, frame, sizeof *frontier);
    uint16_t *coarse = evq_carve(carver, AV1_COARSE_ROWS * frame->cell_stride * sizeof *coarse);
    av1_edge *edges = evq_carve(carver, frame->columns / 16 * sizeof *edges);
    av1_cell_motion *field = evq_carve(carver, AV1_FIELD_ROWS * frame->cell_stride * sizeof *field);
    evq_mb *records = evq_carve(carver, sizeof *records * geometry->mb_width * geometry->mb_height);
    if (tile) {
        tile->blocks = blocks;
        tile->block_count = (uint32_t)block_count;
        tile->frontier = frontier;
        tile->coarse = coarse;
        tile->above_edges = edges;
        tile->field.cells = field;
        tile->field.stride = tile->cell_stride = frame->cell_stride;
        tile->records = records;
    }
    return tile;
}

static av1_rebuild *carve_rebuild(evq_carver *carver, const grid *frame, void *samples,
                                  evq_luma *luma) {
    av1_rebuild *rebuild = evq_carve(carver, sizeof *rebuild);
    uint16_t *edge = carve_diagonals(carver, frame, 4 * sizeof *edge);
    uint16_t *depths = carve_diagonals(carver, frame, sizeof *depths);
    if (rebuild) {
        rebuild->edge = edge;
        rebuild->depths = depths;
        rebuild->frame = samples;
        rebuild->frame_stride = 4 * frame->columns;
        rebuild->luma = luma;
    }
    return rebuild;
}

/* With no `base`, it only measures. */
static evq_needs carve(av1_memory *memory, void *base, const av1_sequence *sequence,
                       const edgevq_settings *settings) {
    const evq_geometry geometry = {(sequence->max_width + 15) / 16,
                                   (sequence->max_height + 15) / 16, EVQ_NAMED_SLOTS,
                                   settings->probe != EDGEVQ_PROBE_HEADERS};
    const grid frame = grid_of(sequence);
    evq_carver carver = {base, 0};
    *memory = (av1_memory){.segment_bytes = 2 * frame.cell_stride * frame.rows};
    if (!geometry.has_mbs) {
        return (evq_needs){geometry, 0};
    }
    memory->tile = carve_tile(&carver, &frame, &geometry);
    /* Block copy needs the whole frame's samples. They go where the references' maps are, which a
     * key frame is about to replace. Only its own map of segments lies apart. */
    size_t motion_bytes =
        sequence->temporal_vectors * frame.cell_stride * frame.rows / 2 * sizeof(av1_cell_motion);
    size_t map_bytes = AV1_STORES * motion_bytes + (AV1_STORES - 1) * memory->segment_bytes;
    size_t sample_bytes = sequence->screen_tools && !settings->no_luma
                              ? 16 * frame.columns * frame.rows << (sequence->bit_depth > 8)
                              : 0;
    uint8_t *maps = evq_carve(&carver, map_bytes > sample_bytes ? map_bytes : sample_bytes);
    memory->stores[0].segments = evq_carve(&carver, memory->segment_bytes);
    for (size_t i = 0; i < AV1_STORES; i++) {
        av1_store *store = &memory->stores[i];
        store->cdfs = evq_carve(&carver, sizeof *store->cdfs);
        store->motion = maps && motion_bytes ? (av1_cell_motion *)(maps + i * motion_bytes) : NULL;
        store->segments =
            maps && i ? maps + map_bytes - i * memory->segment_bytes : store->segments;
    }
    if (!settings->no_luma) {
        memory->rebuild = carve_rebuild(&carver, &frame, maps, &memory->luma);
        evq_luma_carve(&memory->luma, geometry.mb_width, geometry.mb_height, &carver);
    }
    return (evq_needs){geometry, carver.used};
}

bool evq_av1_allocate(av1_memory *memory, evq_codec_host *host, const av1_sequence *sequence) {
    if (!evq_size_allowed(host, (sequence->max_width + 15) / 16,
                          (sequence->max_height + 15) / 16)) {
        return false;
    }
    const evq_needs needs = carve(memory, NULL, sequence, host->settings);
    void *base = host->allocate(host->opaque, &needs.geometry, needs.stream_bytes);
    if (!base) {
        return false;
    }
    carve(memory, base, sequence, host->settings);
    if (memory->tile) {
        evq_av1_build_scans(&memory->tile->scans);
        for (int32_t qindex = 0; qindex < 256; qindex++) {
            memory->tile->qps[qindex] = evq_qp_of_qindex(qindex, sequence->bit_depth);
        }
        host->work_left -=
            (int64_t)(needs.stream_bytes >> 8); /* small frames have much that is fixed */
    }
    return true;
}

bool evq_av1_measure(const edgevq_settings *settings, const edgevq_stream_size *stream,
                     evq_needs *needs) {
    /* AV1 always holds eight references. An arena for fewer need not grow for it, unless asked. */
    bool meant = stream->references >= EVQ_REFERENCE_NAMES || settings->codec == EDGEVQ_CODEC_AV1;
    if (!meant || stream->bit_depth > 12 || stream->width > LONGEST_SIDE ||
        stream->height > LONGEST_SIDE) {
        return false;
    }
    const av1_sequence worst = {.max_width = stream->width,
                                .max_height = stream->height,
                                .bit_depth = (uint8_t)stream->bit_depth,
                                .log2_superblock = 5,
                                .screen_tools = AV1_BY_FRAME,
                                .temporal_vectors = true};
    av1_memory unused;
    *needs = carve(&unused, NULL, &worst, settings);
    return true;
}
