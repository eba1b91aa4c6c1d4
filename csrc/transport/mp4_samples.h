/* Lists a track's samples: those in the movie's own tables (8.6 and 8.7), or those of one fragment
 * (8.8). Both come in runs, which lie end to end in the file and share a sample entry. */
#ifndef EVQ_TRANSPORT_MP4_SAMPLES_H
#define EVQ_TRANSPORT_MP4_SAMPLES_H

#include "transport/mp4_track.h"

/* A table whose rows are a count, and a value that so many samples share. */
typedef struct evq_mp4_column {
    evq_cursor rows;
    uint32_t left, value;
} evq_mp4_column;

/* The next sample's value: 0 once the table has ended. */
uint32_t evq_mp4_next_value(evq_mp4_column *column);

typedef struct evq_mp4_sample {
    uint64_t position; /* in the stream */
    uint32_t size;
    uint32_t entry;
    int64_t time;    /* of composition, on the track's clock */
    bool begins_run; /* a chunk, or a fragment's run */
    /* For the first sample of a table or track fragment, which box that is and what its offsets
     * count from. Otherwise `at` is NULL. */
    evq_cursor group;
    uint64_t base;
} evq_mp4_sample;

typedef struct evq_mp4_samples {
    /* These two last from one fragment to the next. */
    uint64_t origin;      /* where in the stream the file began */
    uint64_t decode_time; /* of the next sample */

    bool fragmented;
    evq_cursor group; /* until its first sample has been given */
    uint64_t base, position;
    uint32_t run_left;
    evq_mp4_defaults defaults;
    evq_cursor rows; /* of sizes, or of a fragment's run */

    /* Of the movie's tables. */
    uint32_t total_left, chunk, run_length, chunk_offset_bytes;
    evq_cursor chunks, chunk_runs;
    evq_mp4_column durations, offsets;

    /* Of a fragment. */
    uint64_t start; /* of its box */
    size_t size;
    evq_cursor tracks, runs;
    uint32_t run_flags;
    bool ours, placed;
} evq_mp4_samples;

void evq_mp4_list_tables(evq_mp4_samples *samples, const evq_mp4_track *track);

/* `box` is the whole of a movie fragment box (moof), which lay at `start` in the stream. */
void evq_mp4_list_fragment(evq_mp4_samples *samples, evq_cursor box, uint64_t start);

/* Returns false after the last. */
bool evq_mp4_next_sample(evq_mp4_samples *samples, const evq_mp4_track *track,
                         evq_mp4_sample *sample);

#endif
