/* The life of a picture: its header opens it, and its last tile or the next header closes it. */
#include "codec/av1/matrices.h"
#include "codec/av1/parser.h"
#include "codec/quantiser.h"

#define LUMA_WORK 6 /* for each 16x16 block */

/* The means of the 8x8 matrix over each band. */
static void describe_matrix(evq_picture *picture, uint32_t level) {
    static const uint8_t places[EVQ_BANDS] = {4, 8, 12, 40};
    uint32_t sums[EVQ_BANDS] = {0};
    for (uint32_t i = 0; i < 64; i++) {
        uint32_t x = i % 8, y = i / 8;
        sums[evq_min((int32_t)(x / 2 + y / 2), EVQ_BANDS - 1)] +=
            av1_matrix_weight(level, 1, 1, x, y);
    }
    for (int band = 0; band < EVQ_BANDS; band++) {
        picture->step_scale[0][band] = picture->step_scale[1][band] =
            (float)sums[band] / (float)(32 * places[band]);
    }
}

/* The nearest reference on each side in time stands for the head of a list. */
static void find_first_references(av1_parser *parser) {
    const av1_frame_header *header = &parser->header;
    uint8_t *first = parser->picture.first_ref;
    int32_t nearest[2] = {INT32_MAX, INT32_MAX};
    for (int reference = AV1_LAST; reference <= AV1_ALTERNATE; reference++) {
        uint32_t list = header->future >> reference & 1;
        if (evq_abs(header->distances[reference]) < nearest[list]) {
            nearest[list] = evq_abs(header->distances[reference]);
            first[list] = parser->stream.named[header->names[reference]].slot;
        }
    }
    first[0] = first[0] == EVQ_NO_SLOT ? first[1] : first[0];
}

static void describe_frame(av1_parser *parser, const av1_obu *obu) {
    const av1_frame_header *header = &parser->header;
    evq_picture *picture = &parser->picture;
    evq_av1_place_picture(parser);
    picture->type = header->intra ? EVQ_TYPE_I : header->future ? EVQ_TYPE_B : EVQ_TYPE_P;
    picture->recovery = header->kept.type == AV1_KEY_FRAME && !header->shown;
    picture->temporal_layer = obu->temporal_layer;
    picture->deblocking = header->filters.deblocking;
    picture->lossless = av1_all_lossless(header);
    picture->qindex = header->base_qindex;
    picture->restart = !parser->stream.running;
    picture->joining = !parser->stream.has_key;
    picture->slices = &parser->summary;
    picture->slice_count = 1;
    if (header->matrix_level < AV1_FLAT_MATRIX && !picture->lossless) {
        describe_matrix(picture, header->matrix_level);
    }
    if (!header->intra) {
        find_first_references(parser);
    }
    parser->summary =
        (evq_slice_summary){.mb_count = picture->mb_width * picture->mb_height,
                            .type = picture->type,
                            .qp = evq_qp_of_qindex(header->base_qindex, picture->bit_depth)};
}

static void prepare_tiles(av1_parser *parser, bool rebuilds) {
    const av1_frame_header *header = &parser->header;
    av1_memory *memory = &parser->memory;
    av1_tile *tile = memory->tile;
    tile->sequence = &parser->sequence;
    tile->header = header;
    tile->record_stride = parser->picture.mb_width;
    tile->turn = 0;
    tile->qindex_sum = 0;
    tile->slots[AV1_NONE] = EVQ_NO_SLOT;
    for (int reference = AV1_LAST; reference <= AV1_ALTERNATE; reference++) {
        tile->slots[reference] = parser->stream.named[header->names[reference]].slot;
    }
    tile->rebuild = rebuilds ? memory->rebuild : NULL;
    if (rebuilds) {
        memory->luma.columns = parser->picture.mb_width;
        memory->luma.rows = parser->picture.mb_height;
        evq_luma_begin(&memory->luma, parser->sequence.bit_depth);
    }
    /* A record takes a quarter of a macroblock's time. The tiles charge for their symbols. */
    int64_t records = parser->summary.mb_count;
    parser->host->work_left -= records / 4 + rebuilds * LUMA_WORK * records;
}

static void choose_depth(av1_parser *parser, const av1_obu *obu,
                         const av1_header_context *context) {
    const av1_frame_header *header = &parser->header;
    evq_picture *picture = &parser->picture;
    bool readable = evq_av1_inherit(parser, context);
    /* A frame that inherits is taken as a sign that later ones will inherit from it. */
    bool hands_on = (header->primary && header->saves_cdfs) || header->temporal_vectors;
    evq_begin_picture(parser->host, picture, obu->unit,
                      (evq_first_slice){.type = picture->type,
                                        .qp = parser->summary.qp,
                                        .suspect = parser->doubted,
                                        .blocked = !readable || parser->garbled || obu->cut,
                                        .chained = header->refreshed && hands_on});
    bool parses = picture->depth == EVQ_DEPTH_SYNTAX;
    bool intra = parses && header->intra &&
                 (!header->block_copy || (header->kept.type == AV1_KEY_FRAME && header->shown));
    bool rebuilds = parser->memory.rebuild && (intra || !picture->hidden) &&
                    evq_luma_due(&parser->memory.luma, intra, picture->declared_rate);
    if (parses) {
        prepare_tiles(parser, rebuilds);
    }
}

static bool make_room(av1_parser *parser) {
    if (!parser->has_memory) {
        evq_fill(parser->stream.named, 0, sizeof parser->stream.named);
        parser->stream.has_key = false;
        parser->has_memory = evq_av1_allocate(&parser->memory, parser->host, &parser->sequence);
    }
    return parser->has_memory;
}

/* Until a key frame has filled all names, a frame that uses an empty one is of no use. */
static bool has_its_references(av1_parser *parser) {
    const av1_frame_header *header = &parser->header;
    av1_named *named = parser->stream.named;
    uint32_t used = av1_names_used(header);
    bool present = true;
    for (int name = 0; name < EVQ_REFERENCE_NAMES; name++) {
        present &= !(used >> name & 1) || av1_is_present(&named[name]);
    }
    for (int name = 0; name < EVQ_REFERENCE_NAMES && !present; name++) {
        if (header->refreshed >> name & 1) {
            named[name] = (av1_named){.header.order_hint = header->kept.order_hint};
        }
    }
    return present;
}

void evq_av1_begin_picture(av1_parser *parser, const av1_obu *obu,
                           const av1_header_context *context) {
    av1_stream *stream = &parser->stream;
    if (!evq_may_work(parser->host) || !make_room(parser)) {
        return;
    }
    if (!has_its_references(parser)) {
        evq_pass_over_slice(parser->host, true);
        return;
    }
    stream->has_key |= parser->header.kept.type == AV1_KEY_FRAME && parser->header.shown;
    evq_av1_find_missing(parser, obu);
    describe_frame(parser, obu);
    parser->next_tile = 0;
    choose_depth(parser, obu, context);

    stream->running = true;
}

/* Super-resolution widens a frame after it is decoded, and so its maps are widened too. */
static void widen(void *map, size_t cell_bytes, const evq_picture *picture,
                  uint32_t coded_columns) {
    for (size_t y = 0; y < picture->mb_height && coded_columns < picture->mb_width; y++) {
        uint8_t *line = (uint8_t *)map + y * picture->mb_width * cell_bytes;
        for (size_t x = picture->mb_width - 1; x > 0; x--) {
            evq_move(line + x * cell_bytes,
                     line + x * coded_columns / picture->mb_width * cell_bytes, cell_bytes);
        }
    }
}

static void lend_blocks(av1_parser *parser) {
    const av1_tile *tile = parser->memory.tile;
    evq_picture *picture = &parser->picture;
    uint32_t coded_columns = (parser->header.kept.size.coded_width + 15) / 16;
    widen(tile->records, sizeof *tile->records, picture, coded_columns);
    picture->mbs = tile->records;
    picture->qindex = (float)((double)tile->qindex_sum / (coded_columns * picture->mb_height));
    if (tile->rebuild) {
        widen(parser->memory.luma.blocks, sizeof(evq_luma_block), picture, coded_columns);
        picture->luma = &parser->memory.luma;
    }
}

void evq_av1_end_picture(av1_parser *parser, bool input_ended) {
    evq_codec_host *host = parser->host;
    evq_picture *picture = &parser->picture;
    if (!host->open) {
        return;
    }
    host->open = NULL;
    bool whole = parser->next_tile == parser->header.tiling.columns * parser->header.tiling.rows;
    bool parsed = picture->depth == EVQ_DEPTH_SYNTAX && whole && !parser->garbled;
    picture->undecodable =
        parser->garbled || (parser->doubted && !parsed) || (!whole && !input_ended);
    evq_note_edges(host, picture, input_ended, !whole && !picture->undecodable, false);
    picture->mbs_lost = picture->undecodable ? parser->summary.mb_count : 0;
    picture->depth = parsed ? EVQ_DEPTH_SYNTAX : EVQ_DEPTH_HEADERS;
    if (parsed) {
        lend_blocks(parser);
    }
    if (picture->undecodable) {
        evq_av1_blame_hole(parser);
    }
    evq_av1_hand_on(parser);
    evq_av1_note_picture(parser);
    host->decoded(host->opaque, picture);
}
