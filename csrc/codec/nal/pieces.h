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
} evq_piece;

EVQ_INLINE void evq_add_bytes(evq_picture *picture, size_t size) {
    picture->bytes += picture->bytes < UINT32_MAX / 2 ? (uint32_t)size : 0;
}

/* Adds a later piece to its slice's summary and to its picture, whether or not it is parsed. */
void evq_piece_count(const evq_piece *piece, const evq_unit *nal, evq_picture *picture,
                     evq_slice_summary *summary);

/* Unescapes a slice's first piece, which is mostly the whole of it. */
evq_bits evq_piece_begin(evq_piece *piece, const evq_unit *nal);

/* Moves what is unread to the front, and the readers with it. Returns how many bytes that is.
 * `cabac` is NULL under CAVLC. */
size_t evq_piece_keep(evq_piece *piece, const evq_unit *nal, evq_bits *bits, evq_cabac *cabac);

/* Lets the readers go on into the bytes that have been added. */
void evq_piece_resume(evq_piece *piece, const evq_unit *nal, evq_bits *bits, evq_cabac *cabac);

#endif
