/* Chooses the video track of a WebM or Matroska stream (RFC 9559), from its elements in turn. */
#ifndef EVQ_TRANSPORT_WEBM_TRACKS_H
#define EVQ_TRANSPORT_WEBM_TRACKS_H

#include "framing/framing.h"
#include "transport/cursor.h"

/* The longest element that is read, which is a codec's record. */
#define EVQ_WEBM_VALUE_BYTES 8192

typedef struct evq_webm_track {
    uint64_t number;
    const evq_framing *framing; /* NULL for a codec that is not in the table */
    bool is_video, encrypted, compressed;
    uint32_t width, height, shown_width, shown_height;
    evq_presentation presentation;
    size_t record_size;
    uint8_t record[EVQ_WEBM_VALUE_BYTES];
} evq_webm_track;

/* It is zeroed where the list of tracks begins. */
typedef struct evq_webm_tracks {
    evq_webm_track chosen; /* its `framing` is NULL if none can be read */
    evq_webm_track entry;  /* the one that is being described */
    const char *refusal;   /* of the first video that cannot */
    bool has_rivals;
} evq_webm_tracks;

/* Whether the element holds others that describe a track. They must not be skipped. */
bool evq_webm_enter(evq_webm_tracks *tracks, uint32_t id);

/* Takes what it needs from any element that holds a value. */
void evq_webm_describe(evq_webm_tracks *tracks, uint32_t id, evq_cursor value);

/* Ends an entry. The first of the earliest codec that the sink reads is chosen. */
void evq_webm_end_entry(evq_webm_tracks *tracks, const evq_sink *sink);

#endif
