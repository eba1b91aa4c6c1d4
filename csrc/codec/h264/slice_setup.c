/* Prepares the state for one slice's macroblocks, runs the entropy coder's loop, and notes what it
 * covered. */
#include "codec/h264/neighbours.h"
#include "codec/h264/state.h"

/* DistScaleFactor (8.4.1.2.3). 256 copies the vector, as long-term references want. */
static int16_t distance_scale(const evq_dpb *dpb, int32_t order, evq_reference first,
                              evq_reference second) {
    int32_t from = evq_picture_order(dpb->frames[first.slot].order, first.fields);
    int32_t to = evq_picture_order(dpb->frames[second.slot].order, second.fields);
    int32_t tb = evq_clip(evq_order_distance(order, from), -128, 127);
    int32_t td = evq_clip(evq_order_distance(to, from), -128, 127);
    if (td == 0 || first.long_term || !first.fields) {
        return 256;
    }
    int32_t tx = (16384 + evq_abs(td / 2)) / td;
    return (int16_t)evq_clip((tb * tx + 32) >> 6, -1024, 1023);
}

/* A field macroblock of an MBAFF frame sees each frame as two fields, its own parity first. */
static evq_reference entry(const evq_reference *list, int ref, uint8_t mb_field) {
    if (!mb_field) {
        return list[ref];
    }
    evq_reference field = list[ref >> 1];
    field.fields &= (ref & 1) ? mb_field ^ EVQ_FRAME : mb_field;
    return field;
}

static void prepare_temporal(const evq_parser *parser, const evq_reference_lists *lists,
                             uint8_t mb_field, evq_list_view *view) {
    uint8_t structure = mb_field ? mb_field : parser->header.structure;
    int32_t order = evq_picture_order(parser->dpb.frames[parser->picture.slot].order, structure);
    evq_reference later = entry(lists->entries[1], 0, mb_field);
    evq_fill(view->ref_of_picture, 0, sizeof view->ref_of_picture);
    for (int ref = view->count[0] - 1; ref >= 0; ref--) {
        evq_reference picture = entry(lists->entries[0], ref, mb_field);
        view->distance_scale[ref] = distance_scale(&parser->dpb, order, picture, later);
        /* A frame stands for its fields, and a frame's field of the current parity for it. */
        for (int fields = EVQ_TOP_FIELD; fields <= EVQ_FRAME; fields++) {
            int wanted = structure == EVQ_FRAME || fields == EVQ_FRAME ? structure : fields;
            if (picture.fields == wanted) {
                view->ref_of_picture[picture.slot * 4 + fields] = (int8_t)ref;
            }
        }
    }
}

static void prepare_view(const evq_parser *parser, const evq_reference_lists *lists,
                         uint8_t mb_field, evq_list_view *view) {
    const evq_slice_header *header = &parser->header;
    for (int list = 0; list < 2; list++) {
        view->count[list] = (uint8_t)(header->num_ref_idx_active[list] << (mb_field != 0));
        view->slot[list][0] = view->slot[list][1] = EVQ_NO_SLOT;
        for (int ref = 0; ref < view->count[list]; ref++) {
            evq_reference picture = entry(lists->entries[list], ref, mb_field);
            view->slot[list][2 + ref] = picture.fields ? picture.slot : EVQ_MISSING_SLOT;
            view->picture[list][2 + ref] = (uint8_t)(picture.slot * 4 + picture.fields);
        }
    }
    if (header->type == EVQ_TYPE_B && !header->direct_spatial) {
        prepare_temporal(parser, lists, mb_field, view);
    }
}

static void prepare_colocated(evq_parser *parser, evq_reference picture) {
    evq_slice *slice = &parser->slice;
    const evq_stored_frame *frame = &parser->dpb.frames[picture.slot];
    bool kept = picture.fields && (frame->has_motion & picture.fields) == picture.fields;
    slice->colocated = kept ? parser->motion[picture.slot] : (evq_motion_store){0};
    slice->colocated_long_term = picture.long_term;
    /* In an MBAFF frame, a field looks at macroblocks of its own parity (mbAddrCol3). */
    slice->colocated_parity =
        (frame->mbaff ? slice->structure : picture.fields) == EVQ_BOTTOM_FIELD;
    if (picture.fields == EVQ_FRAME) {
        int32_t order =
            evq_picture_order(parser->dpb.frames[parser->picture.slot].order, EVQ_FRAME);
        int64_t top = evq_order_distance(frame->order[0], order);
        int64_t bottom = evq_order_distance(frame->order[1], order);
        slice->colocated_parity = top * top >= bottom * bottom;
    }
}

static void prepare_sequence(evq_slice *slice, const evq_sps *sps) {
    static const uint16_t chroma_samples[4] = {0, 128, 256, 512};
    slice->chroma_array_type = sps->chroma_array_type;
    slice->direct_8x8_inference = sps->direct_8x8_inference;
    slice->qp_offset = 6 * (sps->bit_depth_luma - 8);
    slice->pcm_bits = 256U * sps->bit_depth_luma +
                      (uint32_t)chroma_samples[sps->chroma_array_type] * sps->bit_depth_chroma;
    slice->mb_width = sps->mb_width;
    slice->mb_height = sps->mb_height;
}

static void prepare_walk(evq_slice *slice, evq_mb_state *ring, uint32_t first_mb) {
    size_t stride = slice->mbaff ? 2 : 1;
    uint32_t place = first_mb >> slice->mbaff;
    slice->x = place % slice->mb_width;
    slice->y = place / slice->mb_width;
    if (slice->mbaff || slice->structure != EVQ_FRAME) {
        slice->y = 2 * slice->y + (slice->structure == EVQ_BOTTOM_FIELD);
    }
    size_t length = slice->mb_width + 2;
    slice->walk = (evq_walk){.left = ring,
                             .current = ring,
                             .top_left = ring + stride,
                             .top = ring + 2 * stride,
                             .top_right = ring + 3 % length * stride,
                             .first = ring,
                             .end = ring + length * stride};
    slice->skips = (evq_skip_run){0};
    evq_find_neighbours(slice);
}

static void prepare(evq_parser *parser, const evq_pps *pps, const evq_reference_lists *lists) {
    const evq_slice_header *header = &parser->header;
    evq_slice *slice = &parser->slice;
    prepare_sequence(slice, &parser->sps);
    slice->failed = slice->qp_changed = false;
    slice->qp = (int32_t)header->qp;
    slice->type = header->type;
    slice->structure = header->structure;
    slice->field = header->structure != EVQ_FRAME;
    slice->mbaff = header->mbaff;
    slice->diagonal_column = 3;
    slice->uses_cabac = pps->cabac;
    slice->transform_8x8_mode = pps->transform_8x8_mode;
    slice->direct_spatial = header->direct_spatial;
    slice->kept_blocks = parser->layout.kept_blocks;
    slice->early_x264 = parser->sei.early_x264;
    slice->records = parser->records;
    slice->own_motion =
        header->reference ? parser->motion[parser->picture.slot] : (evq_motion_store){0};
    slice->detail.slice = parser->picture.slice_count;
    slice->detail.slice_type = header->type;
    slice->view = &slice->views[0];
    uint8_t views = header->mbaff ? 3 : 1;
    for (uint8_t mb_field = 0; mb_field < views; mb_field++) {
        prepare_view(parser, lists, mb_field, &slice->views[mb_field]);
    }
    if (header->type == EVQ_TYPE_B) {
        prepare_colocated(parser, lists->entries[1][0]);
    }
    prepare_walk(slice, parser->ring, header->first_mb);
}

/* Marks the slice's macroblocks in the frame's map, a row at a time. The one that failed has
 * overwritten its record, so it counts as missing even if another slice had brought it. */
static void cover(evq_parser *parser, uint32_t count) {
    const evq_slice *slice = &parser->slice;
    uint32_t width = slice->mb_width;
    uint32_t place = parser->header.first_mb >> slice->mbaff;
    uint32_t end = place + (count >> slice->mbaff);
    uint32_t rows = slice->mbaff || slice->structure != EVQ_FRAME ? 2 : 1;
    uint8_t *map = parser->covered + (slice->structure == EVQ_BOTTOM_FIELD ? width : 0);
    while (place < end) {
        uint32_t x = place % width;
        uint32_t run = width - x < end - place ? width - x : end - place;
        for (uint32_t row = 0; row <= slice->mbaff; row++) {
            evq_fill(map + (size_t)(place / width * rows + row) * width + x, 1, run);
        }
        place += run;
    }
    for (uint32_t row = 0; slice->failed && slice->y < slice->mb_height && row <= slice->mbaff;
         row++) {
        map[(size_t)(end / width * rows + row) * width + end % width] = 0;
    }
}

/* Whether the trailing bits come next. Under CABAC, x264 puts a bit of its own in their padding. */
static bool ended_exactly(const evq_slice *slice) {
    const evq_bits *bits = &slice->bits;
    return bits->position / 8 == bits->end / 8 && (evq_peek32(bits) >> 31) &&
           (slice->uses_cabac || bits->position == bits->end);
}

static void end_slice(evq_parser *parser) {
    evq_slice *slice = &parser->slice;
    evq_slice_summary *summary = parser->summary;
    summary->mb_count = slice->walk.done << slice->mbaff;
    parser->host->work_left -= summary->mb_count;
    bool exact = !slice->failed && ended_exactly(slice);
    parser->host->inexact_slices += !exact;
    const uint32_t reached =
        slice->uses_cabac ? evq_cabac_position(&slice->cabac, &slice->bits) : slice->bits.position;
    parser->picture.short_slices += !exact && evq_near_end(&slice->bits, reached);
    if (summary->broken) {
        summary->broken = exact ? 0 : EVQ_SLICE_CUT;
    } else if (slice->failed) {
        summary->broken = EVQ_SLICE_GARBLED;
    }
    evq_intra_luma_end_slice(slice, summary->first_mb, !exact && summary->broken != EVQ_SLICE_CUT);
    cover(parser, summary->mb_count);
}

static void read_macroblocks(evq_parser *parser) {
    evq_slice *slice = &parser->slice;
    slice->observer = parser->host->observer;
    slice->observer_opaque = parser->host->observer_opaque;
    slice->watched = slice->luma || slice->observer;
    if (slice->uses_cabac) {
        evq_parse_cabac_slice(slice);
    } else {
        evq_parse_cavlc_slice(slice);
    }
    if (!slice->piece.paused) {
        end_slice(parser);
    }
}

void evq_read_slice_data(evq_parser *parser, const evq_pps *pps, const evq_reference_lists *lists,
                         const evq_unit *nal, uint32_t position) {
    const evq_slice_header *header = &parser->header;
    evq_slice *slice = &parser->slice;
    prepare(parser, pps, lists);
    evq_piece_begin(&slice->piece, nal, &slice->bits, pps->cabac ? &slice->cabac : NULL);
    slice->bits.position = position;
    evq_intra_luma_begin_slice(&parser->luma, slice, &parser->sps, pps,
                               parser->summary->second_field);
    if (pps->cabac) {
        int table = header->type == EVQ_TYPE_I ? 3 : header->cabac_init_idc;
        evq_cabac_reset_contexts(&slice->model, table, slice->qp, slice->chroma_array_type == 3);
        evq_cabac_start(&slice->cabac, &slice->bits);
    }
    read_macroblocks(parser);
}

void evq_resume_slice_data(void *state) {
    evq_parser *parser = state;
    read_macroblocks(parser);
}
