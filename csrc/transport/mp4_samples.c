#include "transport/mp4_samples.h"

#define LONGEST_DURATION 0xFFF00000

/* Flags of a track fragment's header (8.8.7), and of its runs (8.8.8). */
enum {
    HAS_BASE = 1,
    HAS_ENTRY = 2,
    HAS_DEFAULT_DURATION = 8,
    HAS_DEFAULT_SIZE = 0x10,
    BASE_IS_FRAGMENT = 0x20000,

    HAS_DATA_OFFSET = 1,
    HAS_FIRST_FLAGS = 4,
    HAS_DURATIONS = 0x100,
    HAS_SIZES = 0x200,
    HAS_FLAGS = 0x400,
    HAS_TIME_OFFSETS = 0x800
};

static uint32_t take_if(evq_cursor *cursor, bool present, uint32_t otherwise) {
    return present ? evq_take32(cursor) : otherwise;
}

uint32_t evq_mp4_next_value(evq_mp4_column *column) {
    while (!column->left && column->rows.at) {
        column->left = evq_take32(&column->rows);
        column->value = evq_take32(&column->rows);
    }
    column->left -= column->left > 0;
    return column->value;
}

static void begin_list(evq_mp4_samples *samples) {
    *samples = (evq_mp4_samples){.origin = samples->origin, .decode_time = samples->decode_time};
}

/* ---- The movie's tables ---- */

/* Without the version and the count: the box's size bounds its rows. */
static evq_cursor rows_of(const evq_mp4_track *track, const char *name) {
    evq_cursor rows = evq_find_box(track->tables, name);
    evq_take_bytes(&rows, 8);
    return rows;
}

void evq_mp4_list_tables(evq_mp4_samples *samples, const evq_mp4_track *track) {
    begin_list(samples);
    samples->rows = evq_find_full_box(track->tables, "stsz").body;
    samples->defaults.size = evq_take32(&samples->rows);
    samples->total_left = evq_take32(&samples->rows);
    samples->decode_time = samples->total_left ? 0 : samples->decode_time;
    samples->group = track->tables;
    samples->base = samples->origin;
    samples->chunks = rows_of(track, "stco");
    samples->chunk_offset_bytes = samples->chunks.at ? 4 : 8;
    samples->chunks = samples->chunks.at ? samples->chunks : rows_of(track, "co64");
    samples->chunk_runs = rows_of(track, "stsc");
    samples->durations.rows = rows_of(track, "stts");
    samples->offsets.rows = rows_of(track, "ctts");
}

static bool begin_chunk(evq_mp4_samples *samples) {
    samples->chunk++;
    evq_cursor row = samples->chunk_runs;
    while (evq_take32(&row) <= samples->chunk && row.left >= 8) {
        samples->run_length = evq_take32(&row);
        samples->defaults.entry = evq_take32(&row);
        samples->chunk_runs = row;
    }
    samples->position = samples->base + evq_take(&samples->chunks, samples->chunk_offset_bytes);
    samples->run_left =
        samples->run_length < samples->total_left ? samples->run_length : samples->total_left;
    samples->total_left -= samples->run_left;
    return samples->chunks.at;
}

/* ---- Fragments ---- */

void evq_mp4_list_fragment(evq_mp4_samples *samples, evq_cursor box, uint64_t start) {
    begin_list(samples);
    samples->fragmented = true;
    samples->start = samples->position = start;
    samples->size = box.left;
    samples->tracks = evq_find_box(box, "moof");
}

/* An offset into the file tells nothing once segments have been skipped. But mostly it is that of
 * the fragment itself, as the first run then shows by starting just inside the next box. */
static void find_origin(evq_mp4_samples *samples, uint64_t offset) {
    evq_full_box run = evq_find_full_box(samples->runs, "trun");
    evq_take32(&run.body);
    if (!samples->placed && offset && (run.flags & HAS_DATA_OFFSET) &&
        evq_take32(&run.body) == samples->size + EVQ_BOX_HEADER_BYTES) {
        samples->origin = samples->start - offset;
    }
    samples->placed = true;
}

static bool begin_track_fragment(evq_mp4_samples *samples, const evq_mp4_track *track) {
    samples->group = samples->runs = evq_next_box(&samples->tracks, "traf");
    evq_full_box header = evq_find_full_box(samples->runs, "tfhd");
    const uint32_t id = evq_take32(&header.body);
    if (header.flags & HAS_BASE) {
        const uint64_t offset = evq_take(&header.body, 8);
        find_origin(samples, offset);
        samples->position = samples->origin + offset;
    } else if (header.flags & BASE_IS_FRAGMENT) {
        samples->position = samples->start;
    } /* or else its data follows that of the one before */
    samples->base = samples->position;
    evq_mp4_defaults defaults = evq_mp4_read_defaults(track, id);
    defaults.entry = take_if(&header.body, header.flags & HAS_ENTRY, defaults.entry);
    defaults.duration =
        take_if(&header.body, header.flags & HAS_DEFAULT_DURATION, defaults.duration);
    defaults.size = take_if(&header.body, header.flags & HAS_DEFAULT_SIZE, defaults.size);
    samples->defaults = defaults;
    samples->ours = id == track->id;
    evq_full_box time = evq_find_full_box(samples->runs, "tfdt");
    if (samples->ours && time.body.at) {
        samples->decode_time = evq_take(&time.body, time.version ? 8 : 4);
    }
    return samples->runs.at;
}

static bool begin_run(evq_mp4_samples *samples, const evq_mp4_track *track) {
    evq_full_box run = evq_open_full_box(evq_next_box(&samples->runs, "trun"));
    if (!run.body.at) {
        return begin_track_fragment(samples, track);
    }
    samples->run_left = evq_take32(&run.body);
    if (run.flags & HAS_DATA_OFFSET) {
        samples->position = samples->base + (uint64_t)(int64_t)(int32_t)evq_take32(&run.body);
    }
    take_if(&run.body, run.flags & HAS_FIRST_FLAGS, 0);
    samples->rows = run.body;
    samples->run_flags = run.flags;
    /* With no sizes, a few bytes can claim any number of samples, so they are passed at a stride.
     */
    if (!(run.flags & HAS_SIZES) && !(samples->ours && samples->defaults.size)) {
        samples->position += (uint64_t)samples->run_left * samples->defaults.size;
        samples->run_left = 0;
    }
    return true;
}

/* ---- Either ---- */

/* Returns false if its row is missing. */
static bool take_sample(evq_mp4_samples *samples, evq_mp4_sample *sample) {
    evq_cursor *rows = &samples->rows;
    const evq_mp4_defaults *defaults = &samples->defaults;
    uint32_t duration = 0;
    uint32_t offset = 0;
    if (samples->fragmented) {
        duration = take_if(rows, samples->run_flags & HAS_DURATIONS, defaults->duration);
        sample->size = take_if(rows, samples->run_flags & HAS_SIZES, defaults->size);
        take_if(rows, samples->run_flags & HAS_FLAGS, 0);
        offset = take_if(rows, samples->run_flags & HAS_TIME_OFFSETS, 0);
    } else {
        duration = evq_mp4_next_value(&samples->durations);
        sample->size = take_if(rows, !defaults->size, defaults->size);
        offset = evq_mp4_next_value(&samples->offsets);
    }
    sample->entry = defaults->entry;
    sample->position = samples->position;
    samples->position += sample->size;
    /* Muxers write negative offsets in any version of the box, and small negative durations. */
    sample->time = (int64_t)(samples->decode_time + (uint64_t)(int64_t)(int32_t)offset);
    if (samples->ours || !samples->fragmented) {
        samples->decode_time += duration - ((uint64_t)(duration > LONGEST_DURATION) << 32);
    }
    samples->run_left = rows->at ? samples->run_left - 1 : 0;
    return rows->at;
}

bool evq_mp4_next_sample(evq_mp4_samples *samples, const evq_mp4_track *track,
                         evq_mp4_sample *sample) {
    *sample = (evq_mp4_sample){0};
    for (;;) {
        if (!samples->run_left) {
            sample->begins_run = true;
            if (samples->fragmented ? !begin_run(samples, track)
                                    : !samples->total_left || !begin_chunk(samples)) {
                begin_list(samples);
                return false;
            }
        } else if (take_sample(samples, sample) && (samples->ours || !samples->fragmented)) {
            sample->group = samples->group;
            sample->base = samples->base;
            samples->group = (evq_cursor){0};
            return true;
        }
    }
}
