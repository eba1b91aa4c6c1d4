#include "codec/nal/pieces.h"

/* More than any one block can take: a pair of H.264 macroblocks has at most 2.7 KiB (A.3.1), and an
 * HEVC coding tree block 40 KiB (A.4.1). A block that needs more is garbage, and fails as such. */
#define MARGIN (EVQ_PIECE_BYTES / 4)

/* So many bytes stay before the reader, in place of the NAL header. */
#define LEAD 2

static evq_bits unescape(evq_piece *piece, const evq_unit *nal, size_t from) {
    const uint8_t *end = nal->data + nal->kept;
    piece->open_zeros = !nal->more || end[-1] ? 0 : end[-2] ? 1 : 2;
    piece->length = (uint32_t)evq_unescape(nal->data, from, nal->kept);
    piece->pause = nal->more ? 8 * (piece->length - MARGIN) : UINT32_MAX;
    piece->paused = false;
    return evq_bits_of_rbsp(nal->data, piece->length);
}

/* Adds a later piece to its slice's summary and to its picture, whether or not it is parsed. */
static void count(const evq_piece *piece, const evq_unit *nal, evq_picture *picture,
                  evq_slice_summary *summary) {
    evq_add_bytes(picture, nal->size);
    summary->bytes += (uint32_t)nal->size;
    /* A slice that was parsed to its end has had its verdict. */
    if (piece->paused || picture->depth != EVQ_DEPTH_SYNTAX) {
        summary->broken = nal->cut;
    }
}

void evq_piece_begin(evq_piece *piece, const evq_unit *nal, evq_bits *bits, evq_cabac *cabac) {
    *bits = unescape(piece, nal, 0);
    piece->bits = bits;
    piece->cabac = cabac;
}

/* Moves what is unread to the front, and the readers with it. Returns how many bytes that is. */
static size_t keep(evq_piece *piece, const evq_unit *nal) {
    evq_bits *bits = piece->bits;
    evq_cabac *cabac = piece->cabac;
    uint32_t position = cabac ? evq_cabac_position(cabac, bits) : bits->position;
    uint32_t gone = (uint32_t)evq_min((int32_t)position / 8, (int32_t)piece->length) - LEAD;
    piece->length -= gone;
    evq_move(nal->data, nal->data + gone, piece->length);
    bits->position = position - 8 * gone;
    if (cabac) {
        cabac->next -= gone;
    }
    return piece->length;
}

/* Lets the readers go on into the bytes that have been added. */
static void resume(evq_piece *piece, const evq_unit *nal) {
    piece->bits->end = unescape(piece, nal, piece->length - piece->open_zeros).end;
    if (piece->cabac) {
        piece->cabac->limit = evq_cabac_limit(piece->bits);
    }
}

size_t evq_read_piece(const evq_piece_reader *reader, const evq_unit *nal) {
    evq_piece *piece = reader->piece;
    if (!nal->resumed) {
        *reader->summary = NULL;
        piece->paused = false;
        reader->begin(reader->parser, nal);
    } else if (*reader->summary) {
        count(piece, nal, reader->picture, *reader->summary);
        if (piece->paused) {
            resume(piece, nal);
            reader->go_on(reader->parser);
        }
    }
    return *reader->summary && piece->paused ? keep(piece, nal) : 0;
}
