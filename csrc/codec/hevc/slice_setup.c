/* Readies the state for parsing a slice segment's data. */
#include "codec/hevc/state.h"

static bool prepare_lists(hevc_parser *parser) {
    hevc_slice *slice = &parser->slice;
    slice->no_backward_prediction = true;
    for (int list = 0; list < 2; list++) {
        for (uint32_t i = 0; i <= HEVC_MAX_REFERENCES; i++) {
            slice->lists[list][i] = (hevc_list_entry){0, HEVC_ABSENT, EVQ_NO_SLOT};
        }
        for (uint32_t i = 0; i < parser->header.num_ref_idx_active[list]; i++) {
            const hevc_reference *entry =
                evq_hevc_list_entry(&parser->references, &parser->header, list, i);
            if (!entry) {
                return false;
            }
            slice->lists[list][1 + i] = (hevc_list_entry){entry->distance, entry->index,
                                                          hevc_slot_of(parser, entry->index)};
            slice->no_backward_prediction &=
                hevc_order_distance(entry->order, parser->picture.order) <= 0;
        }
    }
    return true;
}

/* Parsing does not depend on motion. So where the collocated picture was lost, or was not sampled,
 * the latest motion that is known serves in its place: the vectors are then near, but not true. */
static const hevc_collocated *find_collocated(const hevc_parser *parser) {
    const hevc_slice_header *header = &parser->header;
    if (header->type == EVQ_TYPE_I || !header->temporal_mvp_enabled) {
        return NULL;
    }
    uint8_t index =
        parser->slice.lists[!header->collocated_from_l0][1 + header->collocated_ref_idx].index;
    const hevc_stored_picture *picture = &parser->stream.dpb.pictures[index];
    if (picture->intra) {
        return NULL;
    }
    if (picture->has_motion) {
        return parser->maps.motion[index];
    }
    return parser->stream.latest_motion ? parser->maps.motion[parser->stream.latest_motion - 1]
                                        : NULL;
}

bool evq_hevc_prepare_slice(hevc_parser *parser, const hevc_pps *pps) {
    if (!prepare_lists(parser)) {
        return false;
    }
    const hevc_sps *sps = &parser->sps;
    hevc_slice *slice = &parser->slice;
    size_t corner = HEVC_FRONTIER_MARGIN + 4 * (size_t)sps->mb_height;
    slice->sps = sps;
    slice->pps = pps;
    slice->header = parser->header;
    slice->log2_max_transform_skip_size =
        pps->transform_skip_enabled ? evq_hevc_extensions(sps, pps).log2_max_transform_skip_size
                                    : 0;
    slice->log2_group_size =
        pps->cu_qp_delta_enabled ? sps->log2_ctb_size - pps->diff_cu_qp_delta_depth : UINT8_MAX;
    slice->qp_delta_due = slice->failed = false;
    slice->frontier = parser->maps.frontier + corner;
    slice->collocated = find_collocated(parser);
    slice->records = parser->maps.records;
    bool whole = parser->rebuilding && parser->header.type == EVQ_TYPE_I;
    hevc_rebuild *rebuild = parser->layout.rebuilds_luma ? parser->maps.rebuild : NULL;
    slice->picture = &parser->picture;
    slice->rebuild = whole ? rebuild : NULL;
    slice->corner_rebuild = whole ? NULL : rebuild;
    if (rebuild) {
        rebuild->sps = sps;
        rebuild->scaling = hevc_active_scaling(sps, pps);
        rebuild->edge = parser->maps.edge + HEVC_EDGE_MARGIN + 4 * corner;
        rebuild->stamps = parser->maps.stamps + corner;
    }
    return true;
}
