#include "transport/mp4_track.h"

#define MOST_ENTRIES 256
#define LATEST_TIME (INT64_C(1) << 62) /* on a track's clock */

enum {
    BEFORE_SIZE = 24, /* bytes of a visual sample entry (12.1.3), before its width and after */
    AFTER_SIZE = 50
};

/* A time that is far beyond any real one becomes 0, so that sums of them cannot overflow. */
static int64_t rescale(int64_t time, uint32_t from, uint32_t to) {
    const int64_t seconds = time / from;
    const int64_t rest = time % from + (time < 0 ? from : 0); /* so that it rounds down */
    const int64_t most = LATEST_TIME / (2 * EVQ_MP4_MOST_EDITS) / to;
    if (seconds > most || seconds < -most) {
        return 0;
    }
    return (seconds - (time < 0)) * to + (int64_t)((uint64_t)rest * to / from);
}

/* The field after the times of creation and change: a timescale, or a track's number. */
static uint32_t take_after_dates(evq_full_box *box) {
    evq_take_bytes(&box->body, box->version ? 16 : 8);
    return evq_take32(&box->body);
}

static uint32_t read_timescale(evq_cursor boxes, const char *path) {
    evq_full_box header = evq_find_full_box(boxes, path);
    return take_after_dates(&header);
}

/* The track header (8.3.2) turns the picture, and in older files it alone stretches it. */
static evq_presentation read_shape(evq_cursor contents, uint32_t width, uint32_t height) {
    evq_full_box header = evq_open_full_box(contents);
    evq_take_bytes(&header.body, header.version ? 48 : 36);
    const float along = (float)(int32_t)evq_take32(&header.body);
    const float across = (float)(int32_t)evq_take32(&header.body);
    evq_take_bytes(&header.body, 28);
    const uint32_t shown_width = evq_take32(&header.body) >> 16;
    const uint32_t shown_height = evq_take32(&header.body) >> 16;
    const bool stretched = (shown_width == width) != (shown_height == height) && shown_height;
    return (evq_presentation){.turned = __builtin_fabsf(across) > __builtin_fabsf(along),
                              .pixel_aspect = stretched && width ? (float)(shown_width * height) /
                                                                       (float)(shown_height * width)
                                                                 : 0};
}

static void read_presentation(evq_presentation *presentation, evq_cursor boxes) {
    evq_cursor aspect = evq_find_box(boxes, "pasp");
    const uint32_t across = evq_take32(&aspect);
    const uint32_t down = evq_take32(&aspect);
    if (across && down) {
        presentation->pixel_aspect = (float)across / (float)down;
    }
    for (evq_cursor colour; (colour = evq_next_box(&boxes, "colr")).at;) {
        if (evq_take32(&colour) >> 8 == EVQ_BOX(0, 'n', 'c', 'l')) { /* nclx or nclc: no profile */
            presentation->transfer = (uint8_t)evq_take32(&colour);
        }
    }
}

evq_mp4_entry evq_mp4_read_entry(const evq_mp4_track *track, uint32_t number) {
    evq_cursor entries = evq_find_box(track->tables, "stsd");
    evq_take_bytes(&entries, 8);
    evq_cursor boxes = {0};
    uint32_t name = 0;
    for (uint32_t i = 0; i < number && number <= MOST_ENTRIES; i++) {
        boxes = evq_take_box(&entries, &name);
    }
    evq_take_bytes(&boxes, BEFORE_SIZE);
    const uint32_t size = evq_take32(&boxes);
    evq_take_bytes(&boxes, AFTER_SIZE);
    evq_mp4_entry entry = {.presentation = read_shape(track->header, size >> 16, size & 0xFFFF),
                           .protectable = name == EVQ_BOX('e', 'n', 'c', 'v')};
    read_presentation(&entry.presentation, boxes);
    if (entry.protectable) {
        evq_cursor original = evq_find_box(boxes, "sinffrma");
        name = evq_take32(&original);
        evq_cursor scheme = evq_find_box(boxes, "sinfschitenc");
        evq_take_bytes(&scheme, 6);
        entry.protection.encrypted = evq_take(&scheme, 1) != 0;
        entry.protection.vector_bytes = (uint8_t)evq_take(&scheme, 1);
        name = scheme.at ? name : 0; /* it is not Common Encryption */
    }
    const uint8_t letters[] = {(uint8_t)(name >> 24), (uint8_t)(name >> 16), (uint8_t)(name >> 8),
                               (uint8_t)name};
    entry.framing = evq_framing_of_sample_entry(letters);
    if (entry.framing && entry.framing->record_box) {
        entry.record = evq_find_box(boxes, entry.framing->record_box);
    }
    return entry;
}

const char *evq_mp4_refusal(const evq_mp4_entry *entry) {
    if (entry->framing) {
        return entry->framing->refusals.demuxed;
    }
    return entry->protectable ? "the MP4's video is encrypted, in a scheme or a codec" EVQ_NOT_READ
                              : "the MP4's video is in a codec" EVQ_NOT_READ;
}

/* Fragments may go on past the edits that were written before them, so there the last is open. */
static void read_edits(evq_mp4_track *track, evq_cursor boxes, uint32_t movie_timescale) {
    evq_full_box list = evq_find_full_box(boxes, "edtselst");
    const uint32_t count = evq_take32(&list.body);
    if (count > EVQ_MP4_MOST_EDITS || !movie_timescale) {
        return;
    }
    for (uint32_t i = 0; i < count; i++) {
        const int64_t length = (int64_t)evq_take(&list.body, list.version ? 8 : 4);
        const int64_t start =
            list.version ? (int64_t)evq_take(&list.body, 8) : (int32_t)evq_take32(&list.body);
        evq_take32(&list.body); /* its rate */
        const bool empty = start < 0 || start > LATEST_TIME;
        if (!track->edit_count) {
            track->shift += empty ? rescale(length, movie_timescale, EDGEVQ_TICKS_PER_SECOND)
                                  : -rescale(start, track->timescale, EDGEVQ_TICKS_PER_SECOND);
        }
        const int64_t span = rescale(length, movie_timescale, track->timescale);
        const bool open = i + 1 == count && (span <= 0 || track->extends.at);
        if (!empty && list.body.at) {
            track->edits[track->edit_count++] =
                (evq_mp4_edit){start, open ? INT64_MAX : start + span};
        }
    }
}

static void open_track(evq_mp4_track *track, evq_cursor boxes) {
    track->header = evq_find_box(boxes, "tkhd");
    track->tables = evq_find_box(boxes, "mdiaminfstbl");
}

bool evq_mp4_choose_track(evq_mp4_track *track, evq_cursor movie, const evq_sink *sink) {
    *track = (evq_mp4_track){.extends = evq_find_box(movie, "mvex")};
    const char *refusal = NULL;
    evq_cursor chosen = {0};
    size_t best = EVQ_MAX_CODECS;
    for (evq_cursor rest = movie, boxes; (boxes = evq_next_box(&rest, "trak")).at;) {
        evq_cursor handler = evq_find_box(boxes, "mdiahdlr");
        evq_take_bytes(&handler, 8);
        if (evq_take32(&handler) != EVQ_BOX('v', 'i', 'd', 'e')) {
            continue;
        }
        open_track(track, boxes);
        const evq_mp4_entry entry = evq_mp4_read_entry(track, 1);
        const bool read = entry.framing && evq_codec_among(sink->codecs, entry.framing->codec);
        const size_t rank = evq_framing_rank(read ? entry.framing : NULL);
        refusal = refusal ? refusal : evq_mp4_refusal(&entry);
        track->has_rivals |= read && chosen.at;
        if (rank < best) {
            best = rank;
            chosen = boxes;
        }
    }
    if (!chosen.at) {
        sink->fail(sink->opaque, refusal ? EDGEVQ_ERROR_UNSUPPORTED : EDGEVQ_ERROR_NO_VIDEO,
                   refusal ? refusal : "the MP4 has no video track, only audio or data");
        return false;
    }
    open_track(track, chosen);
    evq_full_box header = evq_open_full_box(track->header);
    track->id = take_after_dates(&header);
    track->timescale = read_timescale(chosen, "mdiamdhd");
    if (!track->timescale) {
        sink->fail(sink->opaque, EDGEVQ_ERROR_CORRUPT, "the MP4's video track has no timescale");
        return false;
    }
    read_edits(track, chosen, read_timescale(movie, "mvhd"));
    return true;
}

evq_mp4_defaults evq_mp4_read_defaults(const evq_mp4_track *track, uint32_t id) {
    evq_cursor boxes = track->extends;
    evq_mp4_defaults defaults = {.entry = 1};
    for (int i = 0; i < MOST_ENTRIES && boxes.left; i++) {
        uint32_t name = 0;
        evq_cursor body = evq_open_full_box(evq_take_box(&boxes, &name)).body;
        if (name == EVQ_BOX('t', 'r', 'e', 'x') && evq_take32(&body) == id) {
            defaults.entry = evq_take32(&body);
            defaults.duration = evq_take32(&body);
            defaults.size = evq_take32(&body);
            break;
        }
    }
    return defaults;
}

int64_t evq_mp4_ticks(const evq_mp4_track *track, int64_t time) {
    return rescale(time, track->timescale, EDGEVQ_TICKS_PER_SECOND) + track->shift;
}

bool evq_mp4_is_shown(const evq_mp4_track *track, int64_t time) {
    bool shown = track->edit_count == 0;
    for (uint32_t i = 0; i < track->edit_count; i++) {
        shown |= time >= track->edits[i].start && time < track->edits[i].end;
    }
    return shown;
}
