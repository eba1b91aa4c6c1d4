/* Reads a slice that is larger than the NAL buffer in pieces, so that memory does not depend on how
 * well a picture was compressed. The parser pauses between two blocks near a piece's end, the
 * unread bytes move to the front, and the context fills the buffer again. */
#ifndef EVQ_CODEC_NAL_PIECES_H
#define EVQ_CODEC_NAL_PIECES_H

#include "codec/codec.h"
#include "codec/nal/cabac.h"

_Static_assert(EVQ_RBSP_PADDING <= EVQ_UNIT_PADDING, "units are unescaped in place");

typedef struct evq_piece {
    uint32_t pause;      /* the position from which the parser waits for the next piece */
    uint32_t length;     /* in bytes, unescaped */
    uint32_t open_zeros; /* at its end: the next piece may make an escape of them */
    bool paused;
    evq_bits *bits;
    evq_cabac *cabac; /* NULL under CAVLC */
} evq_piece;

/* The parts of a parser that read a unit, whole or in pieces. */
typedef struct evq_piece_reader {
    void *parser;
    evq_piece *piece;
    evq_picture *picture;
    evq_slice_summary **summary; /* `begin` sets it, if the unit is a slice of the picture */
    void (*begin)(void *parser, const evq_unit *nal);
    void (*go_on)(void *parser); /* from a pause */
} evq_piece_reader;

EVQ_INLINE void evq_add_bytes(evq_picture *picture, size_t size) {
    picture->bytes += picture->bytes < UINT32_MAX / 2 ? (uint32_t)size : 0;
}

/* As evq_codec.read. */
size_t evq_read_piece(const evq_piece_reader *reader, const evq_unit *nal);

/* Unescapes a slice's first piece, which is mostly the whole of it, and points `bits` at it. */
void evq_piece_begin(evq_piece *piece, const evq_unit *nal, evq_bits *bits, evq_cabac *cabac);

#endif
