/* What a frame's syntax takes from the frames before it: one of four saved sets of probabilities,
 * the last frame's vectors, and the map of segments. It also tracks which of those cannot be
 * trusted, because a frame was lost or was not parsed. */
#ifndef EVQ_CODEC_VP9_INHERITANCE_H
#define EVQ_CODEC_VP9_INHERITANCE_H

#include "codec/vp9/tile.h"

#define VP9_SETS 4
#define VP9_ALL_SETS 15

typedef struct vp9_inheritance {
    vp9_probabilities sets[VP9_SETS];
    uint8_t unread_sets;  /* a bit for each that a frame which was not parsed has changed */
    uint8_t doubted_sets; /* and for each that a lost or garbled frame may have */
    bool motion_unread;   /* the vectors come, at some remove, from a frame that was not parsed */
    bool segments_unread; /* and so does the map of segments */
    bool has_segments;    /* that map is not all zeros */
    /* Of the last frame. */
    uint32_t width, height;
    bool was_key, offers_motion;
} vp9_inheritance;

typedef enum vp9_outcome {
    VP9_NOT_PARSED,
    VP9_PARSED,
    VP9_GARBLED
} vp9_outcome;

void evq_vp9_forget_inheritance(vp9_inheritance *inheritance);

/* Applies the resets of the tile's header. Its maps and size must be set. */
void evq_vp9_inherit(vp9_inheritance *inheritance, vp9_tile *tile);

/* Whether the frame needs nothing of one that was not parsed. It needs its vectors only because
 * their length decides whether a new one has eighths. */
bool evq_vp9_can_parse(const vp9_inheritance *inheritance, const vp9_header *header);

/* Gives the tile its probabilities, from the compressed header at `data`. Returns false if that is
 * garbage. */
bool evq_vp9_load_probabilities(vp9_inheritance *inheritance, vp9_tile *tile, const uint8_t *data);

/* Leaves what the frame hands on. */
void evq_vp9_hand_on(vp9_inheritance *inheritance, const vp9_tile *tile, vp9_outcome outcome);

#endif
