/* What a slice says of its picture, in H.264 and HEVC alike. */
#ifndef EVQ_CODEC_NAL_SLICES_H
#define EVQ_CODEC_NAL_SLICES_H

#include "codec/codec.h"
#include "codec/nal/bits.h"

/* Unescapes a copy of the unit's start, so that a slice that is only glanced at costs little.
 * `copy` has `room` bytes, and EVQ_RBSP_PADDING more. */
EVQ_INLINE evq_bits evq_read_start(uint8_t *copy, size_t room, const evq_unit *nal) {
    size_t size = nal->kept < room ? nal->kept : room;
    evq_copy(copy, nal->data, size);
    return evq_bits_from_nal(copy, size);
}

/* See evq_picture.type. */
EVQ_INLINE void evq_note_slice_type(evq_picture *picture, uint8_t type) {
    if (picture->type != EVQ_TYPE_B && type != EVQ_TYPE_I) {
        picture->type = type;
    }
}

/* The first slice that uses a list says what heads it. */
EVQ_INLINE void evq_note_list_head(evq_picture *picture, int list, uint8_t slot,
                                   evq_weight weight) {
    if (picture->first_ref[list] == EVQ_NO_SLOT) {
        picture->first_ref[list] = slot;
        picture->weight = list == 0 ? weight : picture->weight;
    }
}

/* After a start that is no IDR picture, some frames may refer to what came before it. Counts them
 * down in `left`, from the first place at which decoding can begin. */
EVQ_INLINE void evq_follow_join(evq_codec_host *host, evq_picture *picture, uint32_t *left,
                                bool idr, bool can_begin) {
    if (idr) {
        *left = 0;
    } else if (!can_begin) {
        host->warnings |= EDGEVQ_WARNING_JOINED;
    } else if (*left) {
        --*left;
    }
    picture->joining = *left > 0;
}

#endif
