/* Tells whether a picture is black: dark, and even too, which a night scene is not.
 *
 * A thumbnail shows it outright. Between thumbnails, a picture is black if next to nothing is coded
 * in it and all that it is predicted from is black, or is made black by a weight. */
#ifndef EVQ_ESTIMATE_BLACK_H
#define EVQ_ESTIMATE_BLACK_H

#include "codec/picture.h"
#include "estimate/frame.h"

/* It starts zeroed. */
typedef struct evq_black {
    uint32_t slots;              /* a bit for each whose picture is black */
    float levels[EVQ_MAX_SLOTS]; /* of those, in grey levels */
    uint32_t key_bytes;          /* of the last thumbnail's picture, if that was black */
    float run;                   /* seconds for which the picture has been black */
    bool known;                  /* a thumbnail has been seen */
    bool shown;                  /* the last picture is black */
} evq_black;

/* Sets frame->black_seconds, and may warn. `levels` is evq_still.levels. */
void evq_black_measure(evq_black *stage, evq_frame *frame, const uint8_t *levels);

#endif
