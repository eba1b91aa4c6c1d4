/* What a frame takes from its references in order to be parsed, and what it leaves under its own
 * names (7.20, 7.21): probabilities, motion and the map of segments. */
#include "codec/av1/parser.h"

/* A key frame needs no reference, and takes the store that block copy leaves alone. */
static uint8_t free_store(const av1_parser *parser) {
    uint32_t held = 0;
    bool afresh = parser->header.kept.type == AV1_KEY_FRAME && parser->header.shown;
    for (int name = 0; name < EVQ_REFERENCE_NAMES && !afresh; name++) {
        held |= 1U << parser->stream.named[name].store;
    }
    return evq_free_slot(held);
}

/* A decoder gives up a frame that names one which it gave up, whether any block uses it or not. */
static void judge_references(av1_parser *parser) {
    const av1_frame_header *header = &parser->header;
    const av1_named *named = parser->stream.named;
    uint32_t used = av1_names_used(header);
    parser->garbled = false;
    parser->doubted = header->primary && named[header->names[header->primary]].stale;
    for (int name = 0; name < EVQ_REFERENCE_NAMES; name++) {
        parser->garbled |= used >> name & 1 && named[name].broken;
    }
    parser->doubted |= header->temporal_vectors && named[header->names[AV1_LAST]].stale;
}

static bool inherit_motion(av1_parser *parser, const av1_header_context *context) {
    const av1_frame_header *header = &parser->header;
    const av1_store *stores = parser->memory.stores;
    const av1_cell_motion *kept[EVQ_REFERENCE_NAMES];
    for (int name = 0; name < EVQ_REFERENCE_NAMES; name++) {
        const av1_named *named = &parser->stream.named[name];
        kept[name] = named->motion == AV1_STORED ? stores[named->store].motion : NULL;
    }
    av1_tile *tile = parser->memory.tile;
    tile->own_motion =
        header->refreshed && !header->intra ? stores[parser->own.store].motion : NULL;
    return evq_av1_choose_motion(&tile->field, header, context, kept);
}

static bool inherit_segments(av1_parser *parser, const av1_named *primary) {
    const av1_frame_header *header = &parser->header;
    const av1_segmentation *segmentation = &header->segmentation;
    const av1_store *stores = parser->memory.stores;
    bool needed = primary && segmentation->enabled &&
                  (!segmentation->new_map || segmentation->predicted_map) &&
                  primary->header.size.columns == header->kept.size.columns &&
                  primary->header.size.rows == header->kept.size.rows;
    av1_stock former = needed ? primary->segments : AV1_EMPTY;
    parser->memory.tile->former_segments =
        former == AV1_STORED ? stores[primary->store].segments : NULL;
    parser->memory.tile->own_segments = stores[parser->own.store].segments;
    parser->own.segments = segmentation->new_map ? AV1_UNREAD : former;
    return former != AV1_UNREAD;
}

bool evq_av1_inherit(av1_parser *parser, const av1_header_context *context) {
    const av1_frame_header *header = &parser->header;
    const av1_named *primary =
        header->primary ? &parser->stream.named[header->names[header->primary]] : NULL;
    parser->own = (av1_named){
        .header = header->kept, .slot = parser->picture.slot, .store = free_store(parser)};
    judge_references(parser);
    if (!parser->memory.tile) {
        return false;
    }
    bool has_cdfs = !primary || primary->cdfs == AV1_STORED;
    parser->inherited = primary ? parser->memory.stores[primary->store].cdfs : NULL;
    parser->own.cdfs = has_cdfs && !header->saves_cdfs ? AV1_STORED : AV1_UNREAD;
    bool has_segments = inherit_segments(parser, primary);
    return inherit_motion(parser, context) && has_cdfs && has_segments;
}

void evq_av1_start_cdfs(const av1_parser *parser, av1_cdfs *cdfs) {
    parser->host->work_left -= AV1_CDF_WORK;
    if (parser->inherited) {
        *cdfs = *parser->inherited;
    } else {
        evq_av1_reset_cdfs(cdfs, parser->header.base_qindex);
    }
}

/* What a frame does not change passes through it, even if it is not parsed. */
static void fill_store(av1_parser *parser) {
    av1_named *own = &parser->own;
    const av1_tile *tile = parser->memory.tile;
    const av1_store *store = &parser->memory.stores[own->store];
    if (own->cdfs == AV1_STORED) {
        evq_av1_start_cdfs(parser, store->cdfs);
    }
    if (own->segments == AV1_STORED && parser->host->work_left < 0) {
        own->segments = AV1_UNREAD;
    } else if (own->segments == AV1_STORED) {
        evq_copy(store->segments, tile->former_segments, parser->memory.segment_bytes);
        parser->host->work_left -= (int64_t)(parser->memory.segment_bytes >> 9);
    }
    if (parser->picture.mbs) {
        own->cdfs = AV1_STORED;
        own->motion = tile->own_motion ? AV1_STORED : AV1_EMPTY;
        own->segments = parser->header.segmentation.new_map ? AV1_STORED : own->segments;
    }
}

void evq_av1_hand_on(av1_parser *parser) {
    const av1_frame_header *header = &parser->header;
    av1_named *named = parser->stream.named;
    if (parser->picture.mbs &&
        header->primary) { /* it could not have been parsed with the wrong one */
        named[header->names[header->primary]].stale = false;
    }
    if (header->refreshed && parser->memory.tile) {
        fill_store(parser);
    }
    parser->own.broken = parser->picture.undecodable;
    for (int name = 0; name < EVQ_REFERENCE_NAMES; name++) {
        named[name] = header->refreshed >> name & 1 ? parser->own : named[name];
    }
}
