#include "transport/mp4.h"

#include "support/wire.h"
#include "transport/mp4_encryption.h"

#define OWN_BYTES ((size_t)64 << 10) /* enough for a fragment of 1500 encrypted samples */
#define MOST_INDEX_BYTES ((size_t)128 << 20)
#define RECORD_CREDIT_A_BYTE 16 /* so that a few bytes cannot have long records read for ever */

#define MOVIE EVQ_BOX('m', 'o', 'o', 'v')
#define FRAGMENT EVQ_BOX('m', 'o', 'o', 'f')
#define MEDIA EVQ_BOX('m', 'd', 'a', 't')
#define FILE_TYPE EVQ_BOX('f', 't', 'y', 'p')

struct evq_mp4 {
    evq_framer *framer;
    edgevq_allocator allocator;
    uint64_t position; /* of the next byte */
    uint64_t record_credit;

    /* The top-level box that is being read. */
    uint8_t header[2 * EVQ_BOX_HEADER_BYTES];
    size_t header_size;
    uint32_t name;
    uint64_t box_left;
    bool searching;  /* for a box to go on from */
    bool bytes_lost; /* some were passed over in that search */
    bool media_seen; /* since the file began, with no index for it */

    /* The movie box, and after it what is being held: another such box, or a fragment. */
    uint8_t *index;
    size_t capacity, movie_size, index_size;
    uint32_t holding; /* the name of the box that ends it, or 0 */
    evq_mp4_held held;

    evq_mp4_track track;
    evq_mp4_samples samples;
    evq_mp4_encryption encryption;
    evq_mp4_entry entry;
    uint32_t entry_number; /* 0 before the first */

    /* The sample that is being read, or awaited. `size` counts what is left of it. */
    evq_mp4_sample sample;
    evq_mp4_ranges ranges;
    bool begun;
    uint32_t clear_left, encrypted_left;

    uint8_t own[OWN_BYTES];
};

static void fail(const evq_mp4 *mp4, edgevq_status status, const char *message) {
    mp4->framer->sink->fail(mp4->framer->sink->opaque, status, message);
}

static void warn(const evq_mp4 *mp4, uint32_t warnings) {
    mp4->framer->sink->warn(mp4->framer->sink->opaque, warnings);
}

/* ---- Samples ---- */

static bool use_entry(evq_mp4 *mp4, uint32_t number) {
    number = number ? number : 1;
    if (number == mp4->entry_number) {
        return true;
    }
    const evq_mp4_entry entry = evq_mp4_read_entry(&mp4->track, number);
    if (entry.record.left > mp4->record_credit) {
        fail(mp4, EDGEVQ_ERROR_LIMIT, "the MP4 changes its sample entry too often for its size");
        return false;
    }
    mp4->record_credit -= entry.record.left;
    if (!entry.framing || !evq_framer_name(mp4->framer, entry.framing)) {
        fail(mp4, EDGEVQ_ERROR_UNSUPPORTED, evq_mp4_refusal(&entry));
        return false;
    }
    mp4->entry = entry;
    mp4->entry_number = number;
    evq_framer_set_time(mp4->framer, EDGEVQ_NO_TIME);
    evq_framer_send(mp4->framer, EVQ_FORM_RECORD, entry.record.at, entry.record.left);
    return true;
}

/* Finds the next sample that has any bytes. If there is none, `size` stays 0. */
static void await_sample(evq_mp4 *mp4) {
    evq_mp4_sample *sample = &mp4->sample;
    mp4->begun = false;
    do {
        if (!evq_mp4_next_sample(&mp4->samples, &mp4->track, sample) ||
            !use_entry(mp4, sample->entry)) {
            sample->size = 0;
            return;
        }
        mp4->ranges =
            evq_mp4_next_ranges(&mp4->encryption, &mp4->track, &mp4->entry, sample, &mp4->held);
    } while (!sample->size);
}

/* Gives up the samples that are still listed. */
static void drop_samples(evq_mp4 *mp4, uint32_t warning) {
    if (mp4->sample.size) {
        warn(mp4, warning);
    }
    if (mp4->sample.size && mp4->begun) {
        evq_framer_end(mp4->framer, true);
    }
    mp4->sample.size = 0;
}

static void begin_sample(evq_mp4 *mp4) {
    const evq_sink *sink = mp4->framer->sink;
    const evq_marks marks = {.presentation = mp4->entry.presentation,
                             .encrypted = mp4->ranges.encrypted,
                             .decode_only = !evq_mp4_is_shown(&mp4->track, mp4->sample.time)};
    sink->mark(sink->opaque, &marks);
    evq_framer_set_time(mp4->framer, evq_mp4_ticks(&mp4->track, mp4->sample.time));
    mp4->begun = true;
    mp4->clear_left = marks.encrypted ? 0 : mp4->sample.size;
    mp4->encrypted_left = 0;
}

/* Passes on bytes of the sample, up to the end of a range. Returns how many. */
static size_t send_range(evq_mp4 *mp4, const uint8_t *data, size_t size) {
    if (!mp4->clear_left && !mp4->encrypted_left) {
        evq_cursor *subsamples = &mp4->ranges.subsamples;
        mp4->clear_left = (uint32_t)evq_take(subsamples, 2);
        mp4->encrypted_left = subsamples->at ? evq_take32(subsamples) : mp4->sample.size;
    }
    const bool clear = mp4->clear_left > 0;
    uint32_t *left = clear ? &mp4->clear_left : &mp4->encrypted_left;
    const uint32_t taken = (uint32_t)evq_min_size(evq_min_size(size, *left), mp4->sample.size);
    evq_framer_send(mp4->framer, EVQ_FORM_SAMPLE, clear ? data : NULL, taken);
    *left -= taken;
    mp4->sample.size -= taken;
    mp4->sample.position += taken;
    return taken;
}

/* Picks the samples out of bytes that lie at `position` in the stream. */
static void read_media(evq_mp4 *mp4, const uint8_t *data, size_t size, uint64_t position) {
    size_t done = 0;
    while (mp4->sample.size && done < size) {
        if (mp4->sample.position < position + done) {
            drop_samples(mp4, EDGEVQ_WARNING_CORRUPT); /* it has gone by */
            return;
        }
        if (mp4->sample.position - position >= size) {
            return;
        }
        if (!mp4->begun) {
            begin_sample(mp4);
        }
        done = (size_t)(mp4->sample.position - position);
        done += send_range(mp4, data + done, size - done);
        if (!mp4->sample.size) {
            evq_framer_end(mp4->framer, false);
            await_sample(mp4);
        }
    }
}

/* ---- The index ---- */

static bool read_track(evq_mp4 *mp4) {
    mp4->entry_number = 0;
    const evq_cursor movie = evq_find_box((evq_cursor){mp4->index, mp4->movie_size}, "moov");
    return evq_mp4_choose_track(&mp4->track, movie, mp4->framer->sink);
}

void evq_mp4_close(evq_mp4 *mp4) {
    if (mp4->index != mp4->own) {
        mp4->allocator.release(mp4->allocator.opaque, mp4->index);
    }
}

/* The memory grows with the bytes that come, not with those that a box claims. */
static bool hold(evq_mp4 *mp4, const uint8_t *data, size_t size) {
    if (size > MOST_INDEX_BYTES - mp4->index_size) {
        fail(mp4, EDGEVQ_ERROR_LIMIT, "the MP4's index is larger than the limit of 128 MiB");
        return false;
    }
    if (size > mp4->capacity - mp4->index_size) {
        size_t capacity = mp4->capacity;
        while (size > capacity - mp4->index_size) {
            capacity *= 2;
        }
        uint8_t *larger = mp4->allocator.allocate(mp4->allocator.opaque, capacity);
        if (!larger) {
            fail(mp4, EDGEVQ_ERROR_MEMORY, "not enough memory for the MP4's index");
            return false;
        }
        evq_copy(larger, mp4->index, mp4->index_size);
        evq_mp4_close(mp4);
        mp4->index = larger;
        mp4->capacity = capacity;
        if (mp4->track.timescale) {
            read_track(mp4); /* it pointed into the old memory */
        }
    }
    evq_copy(mp4->index + mp4->index_size, data, size);
    mp4->index_size += size;
    return true;
}

static void begin_holding(evq_mp4 *mp4, uint32_t name, uint64_t start) {
    mp4->holding = name;
    mp4->index_size = mp4->movie_size;
    mp4->held.start = start;
}

static bool repeats_movie(const evq_mp4 *mp4) {
    bool same = mp4->index_size == 2 * mp4->movie_size;
    for (size_t i = 0; same && i < mp4->movie_size; i++) {
        same = mp4->index[i] == mp4->index[mp4->movie_size + i];
    }
    return same;
}

static void read_movie(evq_mp4 *mp4) {
    const evq_sink *sink = mp4->framer->sink;
    const bool repeated = repeats_movie(mp4);
    const bool late = mp4->media_seen;
    if (!repeated && mp4->movie_size) {
        sink->discontinuity(sink->opaque);
    }
    mp4->index_size -= mp4->movie_size;
    evq_move(mp4->index, mp4->index + mp4->movie_size, mp4->index_size);
    mp4->movie_size = mp4->index_size;
    mp4->held.bytes = (evq_cursor){mp4->index, mp4->movie_size};
    mp4->media_seen = false;
    if (!read_track(mp4)) {
        return;
    }
    warn(mp4, mp4->track.has_rivals ? EDGEVQ_WARNING_OTHER_PROGRAMS : 0);
    evq_mp4_list_tables(&mp4->samples, &mp4->track);
    if (!late || !mp4->samples.total_left) {
        await_sample(mp4);
    } else if (!repeated) {
        fail(mp4, EDGEVQ_ERROR_UNSUPPORTED,
             "the MP4's index (moov) comes after its video; give it first, as the configuration");
    }
    if (!mp4->entry_number) { /* parameter sets do not wait for the first fragment */
        use_entry(mp4, 1);
    }
}

static void read_fragment(evq_mp4 *mp4) {
    const evq_cursor bytes = {mp4->index + mp4->movie_size, mp4->index_size - mp4->movie_size};
    if (mp4->name == FRAGMENT && evq_mp4_ranges_follow(bytes)) {
        mp4->holding = MEDIA;
        return;
    }
    evq_cursor rest = bytes;
    evq_next_box(&rest, "moof");
    const evq_cursor box = {bytes.at, bytes.left - rest.left};
    mp4->held.bytes = bytes;
    evq_mp4_list_fragment(&mp4->samples, box, mp4->held.start);
    await_sample(mp4);
    read_media(mp4, bytes.at, bytes.left, mp4->held.start);
}

/* ---- Top-level boxes ---- */

static void keep(evq_mp4 *mp4, const uint8_t *data, size_t size) {
    if (mp4->holding && !hold(mp4, data, size)) {
        mp4->holding = 0;
    }
}

static void begin_box(evq_mp4 *mp4) {
    const uint64_t start = mp4->position - mp4->header_size;
    const bool is_index = mp4->name == MOVIE || mp4->name == FRAGMENT;
    if (mp4->name == FILE_TYPE) {
        mp4->samples.origin = start;
        mp4->media_seen = false;
    }
    mp4->media_seen |= mp4->name == MEDIA && mp4->box_left > 0;
    if (is_index) {
        /* Samples that lie past the next index are of a segment that was cut short. */
        drop_samples(mp4, EDGEVQ_WARNING_TRUNCATED);
        warn(mp4, mp4->bytes_lost ? EDGEVQ_WARNING_CORRUPT : 0);
        mp4->bytes_lost = false;
        begin_holding(mp4, mp4->name, start);
    }
    if (mp4->name == FRAGMENT && !mp4->track.timescale) {
        mp4->holding = 0;
        if (!mp4->movie_size) {
            fail(mp4, EDGEVQ_ERROR_CORRUPT,
                 "this is an MP4 segment without its header; put the init segment in front of it");
        }
    }
    keep(mp4, mp4->header, mp4->header_size);
}

static void end_box(evq_mp4 *mp4) {
    if (mp4->holding && mp4->holding == mp4->name) {
        mp4->holding = 0;
        if (mp4->name == MOVIE) {
            read_movie(mp4);
        } else {
            read_fragment(mp4);
        }
    }
}

/* In a search, only a box from which all can be found again will do. */
static bool is_box_name(const evq_mp4 *mp4) {
    bool printable = true;
    for (int i = 4; i < EVQ_BOX_HEADER_BYTES; i++) {
        printable &= mp4->header[i] >= ' ' && mp4->header[i] <= '~';
    }
    const bool restarts = mp4->name == FRAGMENT || mp4->name == MOVIE || mp4->name == FILE_TYPE;
    return mp4->searching ? restarts && mp4->header[0] == 0 : printable;
}

static void read_header_byte(evq_mp4 *mp4, uint8_t byte) {
    mp4->header[mp4->header_size++] = byte;
    if (mp4->header_size % EVQ_BOX_HEADER_BYTES) {
        return;
    }
    evq_cursor header = {mp4->header, mp4->header_size};
    uint64_t size = evq_take32(&header);
    mp4->name = evq_take32(&header);
    const bool named = is_box_name(mp4);
    if (size == 1 && named && !header.left) {
        return; /* its size follows */
    }
    size = header.left ? evq_take(&header, 8) : size ? size : UINT64_MAX;
    if (!named || size < mp4->header_size) {
        mp4->bytes_lost |= !mp4->searching;
        mp4->searching = true;
        mp4->holding = 0;
        evq_move(mp4->header, mp4->header + mp4->header_size - 7, 7);
        mp4->header_size = 7;
        return;
    }
    mp4->searching = false;
    mp4->box_left = size - mp4->header_size;
    begin_box(mp4);
    mp4->header_size = 0;
    if (!mp4->box_left) {
        end_box(mp4);
    }
}

void evq_mp4_send(evq_mp4 *mp4, const uint8_t *data, size_t size) {
    while (size > 0) {
        const bool in_box = mp4->box_left > 0;
        const size_t taken = !in_box ? 1 : mp4->box_left < size ? (size_t)mp4->box_left : size;
        read_media(mp4, data, taken, mp4->position);
        mp4->position += taken;
        mp4->record_credit += (uint64_t)taken * RECORD_CREDIT_A_BYTE;
        if (in_box) {
            keep(mp4, data, taken);
            mp4->box_left -= taken;
            if (!mp4->box_left) {
                end_box(mp4);
            }
        } else {
            read_header_byte(mp4, *data);
        }
        data += taken;
        size -= taken;
    }
}

void evq_mp4_config(evq_mp4 *mp4, const uint8_t *data, size_t size) {
    evq_mp4_flush(mp4);
    evq_cursor rest = {data, size};
    const uint8_t *start = NULL;
    uint32_t name = 0;
    while (rest.left && name != MOVIE) {
        start = rest.at;
        evq_take_box(&rest, &name);
    }
    if (name != MOVIE || !rest.at) {
        fail(mp4, EDGEVQ_ERROR_CORRUPT, "the configuration of an MP4 must hold its index (moov)");
        return;
    }
    mp4->searching = false;
    begin_holding(mp4, 0, UINT64_MAX / 2); /* nothing can point into it */
    mp4->record_credit += size;
    mp4->samples.origin = mp4->position;
    if (hold(mp4, start, (size_t)(rest.at - start))) {
        read_movie(mp4);
    }
}

void evq_mp4_flush(evq_mp4 *mp4) {
    warn(mp4, mp4->holding ? EDGEVQ_WARNING_TRUNCATED : 0);
    if (mp4->media_seen && !mp4->movie_size) {
        fail(mp4, EDGEVQ_ERROR_CORRUPT,
             "this MP4 is truncated or unfinished: its index (moov) is missing or corrupt");
    }
    drop_samples(mp4, EDGEVQ_WARNING_TRUNCATED);
    mp4->box_left = mp4->header_size = mp4->holding = 0;
    mp4->bytes_lost = mp4->media_seen = false;
    mp4->searching = mp4->track.extends.at;
}

evq_mp4 *evq_mp4_carve(evq_carver *carver, evq_framer *framer, const edgevq_allocator *allocator) {
    evq_mp4 *mp4 = evq_carve(carver, sizeof *mp4);
    if (mp4) {
        mp4->framer = framer;
        mp4->allocator = *allocator;
        mp4->index = mp4->own;
        mp4->capacity = sizeof mp4->own;
    }
    return mp4;
}
