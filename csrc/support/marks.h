/* What a container or a caller says of a packet, beyond its bytes and its time. */
#ifndef EVQ_SUPPORT_MARKS_H
#define EVQ_SUPPORT_MARKS_H

#include "support/base.h"

enum {
    EVQ_TRANSFER_PQ = 16,
    EVQ_TRANSFER_HLG = 18
};

/* How its picture is to be displayed. Zero is "not stated". */
typedef struct evq_presentation {
    float pixel_aspect; /* a pixel's width over its height */
    uint8_t transfer;   /* the transfer characteristics of ITU-T H.273 */
    bool turned;        /* by a quarter, either way */
} evq_presentation;

typedef struct evq_marks {
    evq_presentation presentation;
    bool encrypted;
    bool decode_only; /* others are predicted from it, but it is not shown: an edit list hides it */
} evq_marks;

EVQ_INLINE bool evq_is_hdr(uint8_t transfer) {
    return transfer == EVQ_TRANSFER_PQ || transfer == EVQ_TRANSFER_HLG;
}

/* Where two sources disagree, one has mostly been left at its default. */
EVQ_INLINE void evq_prefer_hdr(evq_presentation *presentation, uint8_t transfer) {
    presentation->transfer = evq_is_hdr(transfer) ? transfer : presentation->transfer;
}

#endif
