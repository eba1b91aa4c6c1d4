/* Holds pictures, in decoding order, until the decoder shows them and their side data comes. */
#ifndef EVQ_CODEC_LIBAV_PENDING_H
#define EVQ_CODEC_LIBAV_PENDING_H

#include "codec/libav/planes.h"
#include "codec/libav/side_data.h"

/* Room for 16 reordered frames, twice as many decoder threads, and some lost frames. */
#define EVQ_MAX_PENDING 64
#define EVQ_PENDING_MAPS 20
#define EVQ_PENDING_SLICES 256

/* For side data that does not come with its frame's serial number. */
#define EVQ_ANY_FRAME (-1)

typedef struct evq_pending_picture {
    evq_picture picture;
    uint32_t run; /* of pictures whose order counts compare */
    bool waiting;
    uint8_t map; /* which it holds, if it has macroblocks */
    evq_slice_summary slices[EVQ_PENDING_SLICES];
} evq_pending_picture;

/* It starts zeroed; its owner sets the first two fields. */
typedef struct evq_pending {
    void (*deliver)(void *opaque, const evq_picture *picture);
    void *opaque;
    bool missed; /* a sound picture got no side data; the owner clears it */
    evq_pending_picture *queue;
    evq_mb *maps;
    size_t map_size;
    uint32_t head, count, run;
    uint32_t maps_in_use; /* a bit for each */
    /* A decoder with no delay shows a frame before the next one has told the parser of its end. */
    bool has_early, early_damaged;
    uint8_t early_map;
    const evq_luma *early_luma;
    evq_planes planes;
} evq_pending;

/* With no `pending`, it only measures. */
void evq_pending_carve(evq_pending *pending, const evq_geometry *geometry, evq_carver *carver);

void evq_pending_add(evq_pending *pending, const evq_picture *picture);

/* `open` is the picture that the parser is still reading, or NULL. So may `plane` be. Returns
 * false if the decoder has shown that it does not fill its side data in. */
bool evq_pending_match(evq_pending *pending, const edgevq_side_data *data,
                       const edgevq_luma_plane *plane, int64_t serial, const evq_picture *open);

/* Delivers all, with or without side data. */
void evq_pending_drain(evq_pending *pending);

/* Drops all, since the decoder will never show the first. */
void evq_pending_forget(evq_pending *pending);

#endif
