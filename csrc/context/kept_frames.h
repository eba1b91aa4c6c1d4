/* What is known of the frame in each slot, for a codec that may show it later. */
#ifndef EVQ_CONTEXT_KEPT_FRAMES_H
#define EVQ_CONTEXT_KEPT_FRAMES_H

#include "codec/codec.h"

typedef struct evq_kept_frame {
    evq_picture picture; /* without what it points to */
    edgevq_frame record;
} evq_kept_frame;

typedef struct evq_kept_frames {
    evq_kept_frame *frames;
    uint32_t slots;
    uint32_t filled; /* a bit for each */
    uint32_t
        hidden_bytes; /* of the frames since the last that was shown. They count with the next */
} evq_kept_frames;

/* With no `kept`, it only measures. */
void evq_kept_carve(evq_kept_frames *kept, uint32_t slots, evq_carver *carver);
void evq_kept_move(evq_kept_frames *kept, evq_carver *carver);

/* Fills the record of a picture, as it is shown, and keeps it with the picture's slot. */
void evq_kept_record(evq_kept_frames *kept, const evq_picture *picture, edgevq_frame *record);

/* Describes a showing as a picture. Returns false if its slot is empty. */
bool evq_kept_replay(const evq_kept_frames *kept, const evq_showing *showing, evq_picture *picture);

#endif
