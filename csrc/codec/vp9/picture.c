/* The life of a picture: from its header, through as much of it as the probe reads, to the host. */
#include "codec/quantiser.h"
#include "codec/vp9/parser.h"
#include "codec/vp9/tiles.h"
#include "framing/vp9/packet.h"
#include "support/maths.h"

#define LUMA_WORK 4   /* for each 16x16 block, beside the 1 of parsing it */
#define HIDDEN_LEAD 8 /* the frames by which a hidden one is taken to be early: nothing tells */

static uint32_t mbs_of(const evq_picture *picture) {
    return picture->mb_width * picture->mb_height;
}

static void describe_format(evq_picture *picture, const vp9_header *header) {
    static const char profiles[4][10] = {"Profile 0", "Profile 1", "Profile 2", "Profile 3"};
    const vp9_format *format = &header->format;
    *picture = (evq_picture){
        .profile = profiles[header->profile],
        .level = EVQ_UNKNOWN,
        .width = format->width,
        .height = format->height,
        .mb_width = (format->width + 15) / 16,
        .mb_height = (format->height + 15) / 16,
        .bit_depth = format->bit_depth,
        .chroma_format = (uint8_t)(3 - format->subsampling_x - format->subsampling_y),
        .max_references = VP9_NAMES,
        .order_implied = true,
        .order_step = 1,
        .time = EDGEVQ_NO_TIME,
        .cabac = true,
        .step_scale = {{1, 1, 1, 1}, {1, 1, 1, 1}},
        .first_ref = {EVQ_NO_SLOT, EVQ_NO_SLOT},
    };
}

/* Gives the picture a slot, and that slot the names. */
static void place(vp9_stream *stream, evq_picture *picture, uint32_t names) {
    picture->named_slots = evq_named_slots(&stream->names);
    picture->slot = evq_free_slot(picture->named_slots);
    stream->slot_order[picture->slot] = picture->order;
    evq_copy(picture->slot_order, stream->slot_order, sizeof picture->slot_order);
    evq_refresh_names(&stream->names, names, picture->slot);
}

/* VP9 does not number its frames, so what a lost one replaced is a guess: the reference that the
 * next frame calls its last. */
static void report_lost_reference(vp9_parser *parser) {
    vp9_stream *stream = &parser->stream;
    const vp9_header *header = &parser->tile.header;
    uint8_t name = header->names[VP9_LAST];
    evq_picture lost;
    describe_format(&lost, header);
    lost.hidden = lost.reference = true;
    lost.order = stream->order;
    lost.mbs_lost = mbs_of(&lost);
    lost.first_ref[0] = stream->names.slots[name];
    place(stream, &lost, 1U << name);
    parser->host->missing(parser->host->opaque, &lost);
}

/* A whole frame that is garbage is the only sign that a file lacks the one before it. */
static void report_unknown_loss(vp9_parser *parser) {
    evq_picture lost = parser->picture;
    lost.hidden = true;
    lost.reference = lost.restart = lost.idr = false;
    lost.slot = EVQ_NO_SLOT;
    lost.bytes = lost.slice_count = 0;
    parser->host->missing(parser->host->opaque, &lost);
}

static void find_references(vp9_parser *parser) {
    vp9_tile *tile = &parser->tile;
    const vp9_header *header = &tile->header;
    uint8_t *first = parser->picture.first_ref;
    tile->slots[VP9_INTRA] = EVQ_NO_SLOT;
    for (int reference = VP9_ALTREF; reference >= VP9_LAST; reference--) {
        tile->slots[reference] = parser->stream.names.slots[header->names[reference]];
        first[header->sign_bias[reference]] = tile->slots[reference];
    }
    first[0] = first[0] == EVQ_NO_SLOT ? first[1] : first[0];
}

static void describe_frame(vp9_parser *parser, const vp9_frame *frame) {
    vp9_stream *stream = &parser->stream;
    const vp9_header *header = &parser->tile.header;
    evq_picture *picture = &parser->picture;
    describe_format(picture, header);
    if (!header->intra) {
        find_references(parser);
    }
    picture->type = header->intra                          ? EVQ_TYPE_I
                    : picture->first_ref[1] != EVQ_NO_SLOT ? EVQ_TYPE_B
                                                           : EVQ_TYPE_P;
    picture->hidden = !header->shown || frame->lower_layer;
    picture->idr = header->key || (frame->after_key && !picture->hidden);
    picture->reference = header->refreshed != 0;
    picture->restart = !stream->running;
    picture->joining = !stream->has_key;
    picture->order = stream->order + (header->shown || header->intra ? 0 : HIDDEN_LEAD);
    picture->deblocking = header->filter_level > 0;
    picture->lossless = header->lossless;
    picture->qindex = header->qindex;
    picture->bytes = (uint32_t)frame->size;
    picture->slices = &parser->summary;
    picture->slice_count = 1;
    parser->summary =
        (evq_slice_summary){.mb_count = mbs_of(picture),
                            .bytes = picture->bytes,
                            .type = picture->type,
                            .qp = evq_qp_of_qindex(header->qindex, picture->bit_depth)};
}

static void prepare_blocks(vp9_parser *parser) {
    vp9_tile *tile = &parser->tile;
    const vp9_header *header = &tile->header;
    for (uint32_t segment = 0; segment < VP9_SEGMENTS; segment++) {
        uint8_t qindex = evq_vp9_segment_qindex(header, segment);
        tile->qps[segment] = qindex == header->qindex
                                 ? parser->summary.qp
                                 : evq_qp_of_qindex(qindex, header->format.bit_depth);
        tile->segment_cells[segment] = 0;
    }
    if (!header->intra) {
        evq_vp9_prepare_reference_contexts(&tile->reference_contexts, header);
    }
    tile->turn = 0;
    tile->corner_rebuild = tile->rebuild ? NULL : parser->memory.rebuild;
    tile->has_corner = false;
    if (tile->rebuild) {
        evq_luma *luma = &parser->memory.luma;
        luma->columns = parser->picture.mb_width;
        luma->rows = parser->picture.mb_height;
        evq_luma_begin(luma, header->format.bit_depth);
        parser->host->work_left -= LUMA_WORK * (int64_t)mbs_of(&parser->picture);
    }
}

static float mean_qindex(const vp9_tile *tile) {
    uint32_t sum = 0;
    for (uint32_t segment = 0; segment < VP9_SEGMENTS; segment++) {
        sum += tile->segment_cells[segment] * evq_vp9_segment_qindex(&tile->header, segment);
    }
    return tile->header.segmentation.enabled ? (float)sum / (float)(tile->rows * tile->columns)
                                             : (float)tile->header.qindex;
}

/* The map of segments seldom bears on the syntax. So a frame is tried with an older one, and passed
 * over if that shows. */
static vp9_outcome read_blocks(vp9_parser *parser, const uint8_t *data, size_t size, bool doubted) {
    vp9_tile *tile = &parser->tile;
    evq_picture *picture = &parser->picture;
    bool guesses = parser->inheritance.segments_unread;
    prepare_blocks(parser);
    vp9_tiles_read read =
        evq_vp9_read_tiles(tile, data, size, doubted || guesses, &parser->memory.luma);
    parser->host->work_left -= read.mbs_parsed;
    if (read.ran_over && guesses && !doubted) {
        return VP9_NOT_PARSED;
    }
    parser->host->inexact_slices += read.inexact;
    picture->undecodable = read.ran_over || read.mbs_lost == mbs_of(picture);
    if (!picture->undecodable) {
        picture->mbs = tile->maps.records;
        picture->mbs_lost = read.mbs_lost;
        picture->luma = tile->rebuild && !read.mbs_lost ? &parser->memory.luma : NULL;
        picture->has_corner = tile->has_corner;
        picture->corner = tile->corner;
        picture->qindex = mean_qindex(tile);
    }
    return picture->undecodable || read.mbs_lost ? VP9_GARBLED : VP9_PARSED;
}

static void choose_depth(vp9_parser *parser, const evq_unit *unit, bool blocked, bool after_loss) {
    const vp9_header *header = &parser->tile.header;
    evq_picture *picture = &parser->picture;
    /* A chain of vectors begins anew after each hidden frame, if the stream has any. */
    bool chains_motion =
        header->allows_eighths && !header->error_resilient && !parser->stream.has_hidden;
    const evq_first_slice slice = {.type = picture->type,
                                   .qp = parser->summary.qp,
                                   .suspect = after_loss,
                                   .blocked = blocked,
                                   .chained = header->adapts || chains_motion};
    evq_begin_picture(parser->host, picture, unit, slice);
    bool intra = picture->depth == EVQ_DEPTH_SYNTAX && picture->type == EVQ_TYPE_I;
    vp9_memory *memory = &parser->memory;
    bool counts = memory->rebuild && (intra || !picture->hidden);
    parser->tile.rebuild = counts && evq_luma_due(&memory->luma, intra, 0) ? memory->rebuild : NULL;
}

/* Reads what follows the first header. After loss, a frame whose probabilities came through the
 * lost one is taken for garbage, unless parsing it shows otherwise. */
static vp9_outcome read_body(vp9_parser *parser, const evq_unit *unit, const vp9_frame *frame,
                             bool after_loss) {
    vp9_inheritance *inheritance = &parser->inheritance;
    vp9_tile *tile = &parser->tile;
    const vp9_header *header = &tile->header;
    evq_picture *picture = &parser->picture;
    size_t start = (size_t)header->bytes + header->compressed_bytes;
    bool at_hand = frame->kept == frame->size && !unit->encrypted;
    bool whole = !frame->cut && start < frame->size &&
                 (!at_hand || evq_vp9_tiles_fit(header, frame->data + start, frame->size - start));
    parser->summary.broken = whole ? 0 : EVQ_SLICE_CUT;
    bool readable =
        whole && at_hand && tile->maps.cells && !(inheritance->unread_sets >> header->set & 1);
    choose_depth(parser, unit, !readable || !evq_vp9_can_parse(inheritance, header), after_loss);
    bool parses = picture->depth == EVQ_DEPTH_SYNTAX;
    if (!readable && header->saves_set) {
        inheritance->unread_sets |= (uint8_t)(whole << header->set);
    } else if (parses || (header->saves_set && !header->adapts)) {
        whole = evq_vp9_load_probabilities(inheritance, tile, frame->data + header->bytes);
    }
    bool doubted = inheritance->doubted_sets >> header->set & 1;
    picture->undecodable = !whole || doubted;
    if (whole && parses) {
        return read_blocks(parser, frame->data + start, frame->size - start, doubted);
    }
    return whole ? VP9_NOT_PARSED : VP9_GARBLED;
}

void evq_vp9_end_picture(vp9_parser *parser, bool input_ended) {
    evq_codec_host *host = parser->host;
    evq_picture *picture = &parser->picture;
    if (!host->open) {
        return;
    }
    host->open = NULL;
    if (input_ended && parser->unexplained) {
        evq_note_edges(host, picture, true, true, false);
        picture->undecodable = false;
        parser->summary.broken = 0;
    } else if (parser->unexplained && picture->type != EVQ_TYPE_I && !parser->summary.broken) {
        report_unknown_loss(parser);
    }
    picture->mbs_lost = picture->undecodable ? mbs_of(picture) : picture->mbs_lost;
    picture->depth = picture->mbs ? EVQ_DEPTH_SYNTAX : EVQ_DEPTH_HEADERS;
    host->decoded(host->opaque, picture);
}

static void note_frame(vp9_parser *parser) {
    vp9_stream *stream = &parser->stream;
    const vp9_header *header = &parser->tile.header;
    evq_picture *picture = &parser->picture;
    place(stream, picture, header->refreshed);
    for (int name = 0; name < VP9_NAMES; name++) {
        stream->formats[name] =
            header->refreshed >> name & 1 ? header->format : stream->formats[name];
    }
    stream->segmentation = header->segmentation;
    stream->running = true;
    stream->has_hidden |= picture->hidden;
    if (!picture->hidden) {
        stream->order = (stream->order + 1) & VP9_ORDER_MASK;
    }
    if (!picture->hidden && !picture->undecodable) { /* which may be a lower layer */
        evq_note_size(parser->host, picture->width, picture->height);
    }
}

void evq_vp9_read_frame(vp9_parser *parser, const evq_unit *unit, const vp9_frame *frame) {
    vp9_stream *stream = &parser->stream;
    vp9_tile *tile = &parser->tile;
    const vp9_header *header = &tile->header;
    bool afresh = header->key && !frame->lower_layer;
    if (!evq_may_work(parser->host) ||
        !evq_vp9_make_room(&parser->memory, parser->host, &header->format, afresh)) {
        stream->lost_reference = stream->running;
        return;
    }
    bool after_loss = stream->lost_reference && stream->running && !header->key;
    stream->lost_reference = after_loss && header->intra;
    stream->has_key |= header->key;
    stream->order = header->key ? 0 : stream->order;
    parser->inheritance.doubted_sets |= after_loss ? VP9_ALL_SETS : 0;
    if (after_loss && !header->intra) {
        report_lost_reference(parser);
    }
    tile->maps = parser->memory.maps;
    tile->rows = (header->format.height + 7) / 8;
    tile->columns = (header->format.width + 7) / 8;
    tile->mb_width = (tile->columns + 1) / 2;
    evq_vp9_inherit(&parser->inheritance, tile);
    describe_frame(parser, frame);
    evq_prefer_hdr(&parser->picture.presentation,
                   (uint8_t)(unit->label >> VP9_LABEL_TRANSFER_SHIFT));

    bool trusted = !(parser->inheritance.doubted_sets >> header->set & 1);
    vp9_outcome outcome = read_body(parser, unit, frame, after_loss);
    evq_vp9_hand_on(&parser->inheritance, tile, outcome);
    note_frame(parser);
    parser->unexplained = parser->picture.undecodable && trusted;
    if (!parser->unexplained) {
        evq_vp9_end_picture(parser, false);
    }
}
