/* What a movie box (moov) says of its video track. Cursors point into that box. */
#ifndef EVQ_TRANSPORT_MP4_TRACK_H
#define EVQ_TRANSPORT_MP4_TRACK_H

#include "framing/framing.h"
#include "transport/mp4_boxes.h"

#define EVQ_MP4_MOST_EDITS 32 /* a longer edit list hides nothing */

/* How a sample is encrypted (ISO/IEC 23001-7, 8.2 and 6). */
typedef struct evq_mp4_protection {
    bool encrypted;
    uint8_t vector_bytes; /* of the initialisation vector that each sample has */
} evq_mp4_protection;

/* One of the track's sample entries (8.5.2). */
typedef struct evq_mp4_entry {
    const evq_framing *framing; /* NULL for a codec that is not in the table */
    evq_cursor record;
    evq_presentation presentation;
    bool protectable; /* it is an `encv` */
    evq_mp4_protection protection;
} evq_mp4_entry;

/* A stretch of the track that is shown, on its own clock (8.6.6). */
typedef struct evq_mp4_edit {
    int64_t start, end;
} evq_mp4_edit;

typedef struct evq_mp4_track {
    uint32_t id;
    uint32_t timescale; /* 0 if there is no track */
    evq_cursor header;  /* tkhd */
    evq_cursor tables;  /* stbl */
    evq_cursor extends; /* mvex */
    int64_t shift;      /* in ticks, from the track's clock to the movie's */
    evq_mp4_edit edits[EVQ_MP4_MOST_EDITS];
    uint32_t edit_count;
    bool has_rivals; /* another track could have been read */
} evq_mp4_track;

/* What a fragment's samples have where it does not say (8.8.3). */
typedef struct evq_mp4_defaults {
    uint32_t entry, duration, size;
} evq_mp4_defaults;

/* Takes the first track of the earliest codec that the sink reads. If there is none, it tells the
 * sink why, and returns false. */
bool evq_mp4_choose_track(evq_mp4_track *track, evq_cursor movie, const evq_sink *sink);

/* `number` counts from 1. */
evq_mp4_entry evq_mp4_read_entry(const evq_mp4_track *track, uint32_t number);

/* For any of the movie's tracks. */
evq_mp4_defaults evq_mp4_read_defaults(const evq_mp4_track *track, uint32_t id);

/* Each takes a composition time on the track's clock. The first gives it in the movie's ticks. */
int64_t evq_mp4_ticks(const evq_mp4_track *track, int64_t time);
bool evq_mp4_is_shown(const evq_mp4_track *track, int64_t time);

/* Why an entry cannot be read. */
const char *evq_mp4_refusal(const evq_mp4_entry *entry);

#endif
