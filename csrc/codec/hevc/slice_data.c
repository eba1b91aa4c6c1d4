/* slice_segment_data() (7.3.8.1), with the substreams of tiles and wavefronts (9.3.1). */
#include "codec/hevc/state.h"

/* A slice or a tile begins: nothing before it is available. */
static void begin_region(hevc_parser *parser) {
    hevc_slice *slice = &parser->slice;
    if (++slice->region == 0) {
        size_t diagonals = hevc_diagonals(&parser->layout.geometry);
        evq_fill(parser->maps.frontier, 0, diagonals * sizeof *parser->maps.frontier);
        if (parser->maps.stamps) {
            evq_fill(parser->maps.stamps, 0, diagonals * sizeof *parser->maps.stamps);
        }
        slice->region = 1;
    }
    if (slice->rebuild) {
        slice->rebuild->region = slice->region;
    }
    slice->wavefront_saved = false;
}

static void reset_contexts(hevc_slice *slice) {
    const hevc_slice_header *header = &slice->header;
    slice->qp = (int32_t)header->qp;
    if (slice->wavefront_saved) {
        slice->contexts = slice->wavefront;
        slice->wavefront_saved = false;
        return;
    }
    uint32_t init_type =
        header->type == EVQ_TYPE_I ? 0 : 1 + ((header->type == EVQ_TYPE_B) ^ header->cabac_init);
    evq_hevc_init_contexts(&slice->contexts, init_type, header->qp);
}

static bool begins_tile(const hevc_ctb *ctb) {
    return ctb->x == ctb->left && ctb->y == ctb->top;
}

static bool begins_substream(const hevc_slice *slice, const hevc_ctb *ctb) {
    return begins_tile(ctb) || (ctb->x == ctb->left && slice->pps->entropy_coding_sync_enabled);
}

/* The emulation prevention bytes that were taken out of these bytes. Entry points count them. */
static uint32_t count_escapes(const uint8_t *data, uint32_t size) {
    uint32_t count = 0, zeros = 0;
    for (uint32_t i = 0; i < size; i++) {
        if (zeros == 2 && data[i] <= 3) {
            count++;
            zeros = 0;
        }
        zeros = data[i] ? 0 : zeros + 1;
    }
    return count;
}

/* Like libavcodec on one thread, it goes on where the last substream ended. Entry points only
 * serve as a check, so an encoder that gets them wrong causes no false loss. */
static void next_substream(hevc_slice *slice, hevc_substreams *stream) {
    slice->failed |= !evq_hevc_terminate(slice); /* end_of_subset_one_bit */
    uint32_t end = (hevc_position(slice) + 7) / 8;
    if (slice->failed || end > slice->bits.end / 8) {
        slice->failed = true;
        return;
    }
    if (stream->points.offsets.data) {
        uint32_t size = end - stream->start;
        uint32_t declared = evq_read_u(&stream->points.offsets, stream->points.offset_bits) + 1;
        stream->exact &= stream->points.left-- > 0 &&
                         (declared == size ||
                          declared == size + count_escapes(slice->bits.data + stream->start, size));
    }
    stream->start = end;
    slice->bits.position = 8 * end;
    evq_cabac_start(&slice->cabac, &slice->bits);
}

static void collect_luma(hevc_parser *parser, uint32_t x, uint32_t y) {
    const hevc_sps *sps = &parser->sps;
    int32_t size = 1 << sps->log2_ctb_size;
    evq_luma_area area = {.samples = parser->maps.rebuild->tree,
                          .stride = HEVC_TREE_STRIDE * sizeof(uint16_t),
                          .sample_bytes = sizeof(uint16_t),
                          .x = x,
                          .y = y,
                          .width = (uint32_t)evq_min(size, (int32_t)(sps->width - x)),
                          .height = (uint32_t)evq_min(size, (int32_t)(sps->height - y))};
    evq_luma_add_area(&parser->maps.luma, &area);
}

/* coding_tree_unit() (7.3.8.2). Returns end_of_slice_segment_flag. */
static bool read_tree_unit(hevc_parser *parser, const hevc_ctb *ctb) {
    hevc_slice *slice = &parser->slice;
    uint32_t log2_size = parser->sps.log2_ctb_size;
    uint32_t x = ctb->x << log2_size, y = ctb->y << log2_size;
    if (slice->header.sao_luma || slice->header.sao_chroma) {
        evq_hevc_skip_sao(slice, (int32_t)x, (int32_t)y);
    }
    evq_hevc_read_coding_tree(slice, (int32_t)x, (int32_t)y);
    if (slice->rebuild) {
        collect_luma(parser, x, y);
    }
    if (slice->pps->entropy_coding_sync_enabled && ctb->x == ctb->left + 1) {
        slice->wavefront = slice->contexts;
        slice->wavefront_saved = true;
    }
    bool ends = evq_hevc_terminate(slice);
    slice->failed |= hevc_position(slice) > slice->bits.end + 1;
    /* A block that failed has overwritten its records, whichever slice had brought them. */
    parser->maps.covered[ctb->y * parser->sps.ctb_width + ctb->x] = !slice->failed;
    parser->host->work_left -= 1 << (2 * (log2_size - 4));
    return ends;
}

/* Returns the 16x16 blocks that are coded before the place where it stopped. */
static uint32_t read_tree_units(hevc_parser *parser) {
    hevc_slice *slice = &parser->slice;
    hevc_ctb *ctb = &parser->ctb;
    while (!slice->failed && !slice->piece.paused) {
        bool ends = read_tree_unit(parser, ctb);
        if (slice->failed) {
            break;
        }
        if (!evq_hevc_next_ctb(ctb, &parser->segment.tiles, &parser->sps)) {
            slice->failed = !ends;
            return hevc_picture_mbs(parser);
        }
        if (ends) {
            break;
        }
        if (begins_tile(ctb)) {
            begin_region(parser);
        }
        if (begins_substream(slice, ctb)) {
            next_substream(slice, &parser->substreams);
            reset_contexts(slice);
        }
        slice->piece.paused = !slice->failed && hevc_position(slice) >= slice->piece.pause;
    }
    return evq_hevc_mbs_before(ctb, &parser->sps);
}

static void read_to_end_or_pause(hevc_parser *parser) {
    const hevc_slice *slice = &parser->slice;
    uint32_t end = read_tree_units(parser);
    if (slice->piece.paused) {
        return;
    }
    /* The arithmetic decoder's last bit is rbsp_stop_one_bit. */
    bool whole = !slice->failed && hevc_position(slice) == slice->bits.end + 1;
    const hevc_substreams *stream = &parser->substreams;
    parser->host->inexact_slices += !(whole && stream->exact && stream->points.left == 0);
    parser->picture.short_slices += !whole && evq_near_end(&slice->bits, hevc_position(slice));
    parser->resume_mb = slice->failed ? UINT32_MAX : end;
    evq_slice_summary *summary = parser->summary;
    summary->mb_count = end - summary->first_mb;
    if (summary->broken) {
        summary->broken = whole ? 0 : EVQ_SLICE_CUT;
    } else if (slice->failed) {
        summary->broken = EVQ_SLICE_GARBLED;
    }
}

static void begin_segment(hevc_parser *parser) {
    hevc_slice *slice = &parser->slice;
    if (!parser->segment.dependent || begins_tile(&parser->ctb)) {
        begin_region(parser);
    }
    if (!parser->segment.dependent || begins_substream(slice, &parser->ctb)) {
        reset_contexts(slice);
    }
    evq_cabac_start(&slice->cabac, &slice->bits);
}

void evq_hevc_read_slice_data(hevc_parser *parser, const evq_unit *nal, uint32_t position) {
    hevc_slice *slice = &parser->slice;
    evq_bits *bits = &slice->bits;
    evq_piece_begin(&slice->piece, nal, bits, &slice->cabac);
    bits->position = position < bits->end ? position : bits->end;
    hevc_entry_points points = evq_hevc_read_entry_points(bits, slice->sps, slice->pps);
    parser->substreams = (hevc_substreams){points, bits->position / 8, true};
    parser->ctb = parser->segment.start;
    slice->failed = evq_overran(bits);
    if (!slice->failed) {
        begin_segment(parser);
    }
    read_to_end_or_pause(parser);
}

void evq_hevc_resume_slice_data(void *state) {
    hevc_parser *parser = state;
    parser->substreams.points = (hevc_entry_points){0}; /* they went with the first piece */
    read_to_end_or_pause(parser);
}
