/* A run of a frame's tiles (5.11.1). A decoder gives up the whole frame for one bad tile. */
#include "codec/av1/parser.h"

#define SYMBOLS_A_BLOCK 16 /* that take as long as an H.264 macroblock */

static void read_tile(av1_parser *parser, uint32_t number, const uint8_t *data, size_t size) {
    const av1_frame_header *header = &parser->header;
    evq_codec_host *host = parser->host;
    av1_tile *tile = parser->memory.tile;
    tile->symbol_work = 0;
    evq_av1_start_cdfs(parser, &tile->cdfs);
    bool read = evq_av1_read_tile(tile, number, data, size);
    host->work_left -= (int64_t)(tile->symbol_work / SYMBOLS_A_BLOCK);
    if (!read || !evq_av1_symbols_ended(&tile->symbols)) {
        host->inexact_slices++;
        /* Decoders do not look at the padding. Garbage seldom ends this close to it. */
        bool close = read && av1_bits_read(&tile->symbols) / 8 + 2 >= size;
        parser->garbled = !close || parser->stream.losses.since_key;
        host->warnings |=
            parser->garbled && !parser->stream.losses.since_key ? EDGEVQ_WARNING_CORRUPT : 0;
    }
    if (header->saves_cdfs && header->refreshed && number == header->tiling.saved_tile) {
        evq_av1_save_cdfs(parser->memory.stores[parser->own.store].cdfs, &tile->cdfs);
    }
}

/* All but the last begin with their size. */
static void read_tiles(av1_parser *parser, const uint8_t *data, size_t size, uint32_t last) {
    for (uint32_t number = parser->next_tile; number <= last && !parser->garbled; number++) {
        size_t prefix = number < last ? parser->header.tiling.size_bytes : 0;
        uint64_t length = prefix ? 1 : size;
        for (size_t i = 0; i < prefix && i < size; i++) {
            length += (uint64_t)data[i] << 8 * i;
        }
        if (!length || prefix + length > size) {
            parser->garbled = true;
            parser->host->warnings |= parser->stream.losses.since_key ? 0 : EDGEVQ_WARNING_CORRUPT;
            return;
        }
        if (parser->picture.depth == EVQ_DEPTH_SYNTAX) {
            read_tile(parser, number, data + prefix, (size_t)length);
        }
        data += prefix + length;
        size -= prefix + (size_t)length;
    }
}

void evq_av1_read_tile_group(av1_parser *parser, av1_obu *obu) {
    const av1_tiling *tiling = &parser->header.tiling;
    evq_plain_bits *bits = &obu->bits;
    uint32_t count = tiling->columns * tiling->rows, first = 0, last = count - 1;
    bits->position = 8 * evq_plain_bytes_read(bits);
    if (count > 1 && evq_plain_flag(bits)) {
        first = evq_plain_read(bits, tiling->index_bits);
        last = evq_plain_read(bits, tiling->index_bits);
    }
    if (obu->cut) { /* the next header or the input's end tells whether that is loss */
        return;
    }
    size_t start = evq_plain_bytes_read(bits);
    if (first != parser->next_tile || last < first || last >= count || start >= obu->size) {
        parser->garbled = true;
    } else if (bits->size == obu->size && !obu->unit->encrypted) {
        read_tiles(parser, bits->data + start, obu->size - start, last);
    } else {
        parser->picture.depth = EVQ_DEPTH_HEADERS;
    }
    parser->next_tile = last + 1;
    if (parser->next_tile == count) {
        evq_av1_end_picture(parser, false);
    }
}
