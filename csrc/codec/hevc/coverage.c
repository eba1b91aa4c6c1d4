/* Finds the blocks of a picture that no slice brought. */
#include "codec/hevc/state.h"

/* Also clears their kept motion, which temporal prediction then reads as intra. */
static uint32_t mark_tree_missing(hevc_parser *parser, uint32_t address) {
    const hevc_sps *sps = &parser->sps;
    uint32_t side = 1U << (sps->log2_ctb_size - 4), count = 0;
    uint32_t left = address % sps->ctb_width * side, top = address / sps->ctb_width * side;
    for (uint32_t y = top; y < top + side && y < sps->mb_height; y++) {
        for (uint32_t x = left; x < left + side && x < sps->mb_width; x++, count++) {
            size_t index = (size_t)y * sps->mb_width + x;
            parser->maps.records[index] = (evq_mb){.ref = {EVQ_NO_SLOT, EVQ_NO_SLOT}};
            if (parser->slice.own_motion) {
                parser->slice.own_motion[index] = (hevc_collocated){0};
            }
        }
    }
    return count;
}

static uint32_t mark_missing(hevc_parser *parser) {
    uint32_t count = 0;
    for (uint32_t address = 0; address < parser->layout.ctbs; address++) {
        if (!parser->maps.covered[address]) {
            count += mark_tree_missing(parser, address);
        }
    }
    return count;
}

/* Headers show only where slices begin. A parsed slice that runs into the next one was garbage. */
static void measure_slices(hevc_parser *parser) {
    uint32_t end = hevc_picture_mbs(parser);
    for (uint32_t i = parser->picture.slice_count; i-- > 0;) {
        evq_slice_summary *slice = &parser->maps.summaries[i];
        uint32_t room = end - slice->first_mb;
        if (slice->mb_count > room && !slice->broken) {
            slice->broken = EVQ_SLICE_GARBLED;
        }
        if (slice->mb_count > room || !parser->picture.mbs) {
            slice->mb_count = room;
        }
        end = slice->first_mb;
    }
    parser->picture.mbs_lost = parser->picture.mbs ? mark_missing(parser) : end;
}

static bool ends_early(const hevc_parser *parser) {
    const evq_picture *picture = &parser->picture;
    if (picture->slice_count == 0) {
        return true;
    }
    const evq_slice_summary *last = &picture->slices[picture->slice_count - 1];
    return last->broken || last->first_mb + last->mb_count < hevc_picture_mbs(parser);
}

void evq_hevc_settle_coverage(hevc_parser *parser, bool input_ended) {
    evq_picture *picture = &parser->picture;
    measure_slices(parser);
    evq_note_edges(parser->host, picture, input_ended, ends_early(parser),
                   picture->slice_count && picture->slices[0].first_mb > 0);
}
