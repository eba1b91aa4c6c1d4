#include "transport/webm_tracks.h"

enum {
    TRACK_NUMBER = 0xD7,
    TRACK_TYPE = 0x83,
    CODEC_ID = 0x86,
    CODEC_PRIVATE = 0x63A2,
    VIDEO = 0xE0,
    PIXEL_WIDTH = 0xB0,
    PIXEL_HEIGHT = 0xBA,
    DISPLAY_WIDTH = 0x54B0,
    DISPLAY_HEIGHT = 0x54BA,
    COLOUR = 0x55B0,
    TRANSFER = 0x55BA,
    PROJECTION = 0x7670,
    POSE_ROLL = 0x7675,
    ENCODINGS = 0x6D80,
    ENCODING = 0x6240,
    COMPRESSION = 0x5034,
    ENCRYPTION = 0x5035
};

bool evq_webm_enter(evq_webm_tracks *tracks, uint32_t id) {
    tracks->entry.compressed |= id == COMPRESSION;
    tracks->entry.encrypted |= id == ENCRYPTION;
    return id == VIDEO || id == COLOUR || id == PROJECTION || id == ENCODINGS || id == ENCODING;
}

/* The name may be padded with zeros. */
static const evq_framing *framing_named(evq_cursor name) {
    const evq_framing *framing = NULL;
    for (size_t index = 0; (framing = evq_framing_at(index)) != NULL; index++) {
        const char *wanted = framing->matroska_id;
        evq_cursor rest = name;
        while (wanted && evq_take(&rest, 1) == (uint8_t)*wanted) {
            if (!*wanted++) {
                return framing;
            }
        }
    }
    return NULL;
}

static bool is_quarter_turn(uint64_t bits, size_t bytes) {
    const uint32_t low = (uint32_t)bits;
    float single = 0;
    double degrees = 0;
    evq_copy(&single, &low, sizeof single);
    evq_copy(&degrees, &bits, sizeof degrees);
    const float size = __builtin_fabsf(bytes == sizeof single ? single : (float)degrees);
    return size > 45 && size < 135;
}

void evq_webm_describe(evq_webm_tracks *tracks, uint32_t id, evq_cursor value) {
    evq_webm_track *track = &tracks->entry;
    evq_cursor digits = value;
    const uint64_t number = evq_take(&digits, value.left);
    switch (id) {
    case TRACK_NUMBER:
        track->number = number;
        break;
    case TRACK_TYPE:
        track->is_video = number == 1;
        break;
    case CODEC_ID:
        track->framing = framing_named(value);
        break;
    case CODEC_PRIVATE:
        track->record_size = value.left;
        evq_copy(track->record, value.at, value.left);
        break;
    case PIXEL_WIDTH:
        track->width = (uint32_t)number;
        break;
    case PIXEL_HEIGHT:
        track->height = (uint32_t)number;
        break;
    case DISPLAY_WIDTH:
        track->shown_width = (uint32_t)number;
        break;
    case DISPLAY_HEIGHT:
        track->shown_height = (uint32_t)number;
        break;
    case TRANSFER:
        track->presentation.transfer = (uint8_t)number;
        break;
    case POSE_ROLL:
        track->presentation.turned = is_quarter_turn(number, value.left);
        break;
    default:
        break;
    }
}

static const char *refusal_of(const evq_webm_track *track, const evq_sink *sink) {
    if (!track->framing) {
        return "the WebM's video is in a codec" EVQ_NOT_READ;
    }
    if (!evq_codec_among(sink->codecs, track->framing->codec)) {
        return track->framing->refusals.demuxed;
    }
    return track->compressed ? "the WebM's frames are compressed in a way" EVQ_NOT_READ : NULL;
}

void evq_webm_end_entry(evq_webm_tracks *tracks, const evq_sink *sink) {
    evq_webm_track *entry = &tracks->entry;
    const char *refusal = refusal_of(entry, sink);
    if (entry->is_video && refusal) {
        tracks->refusal = tracks->refusal ? tracks->refusal : refusal;
    } else if (entry->is_video) {
        const float across = (float)entry->shown_width * (float)entry->height;
        const float down = (float)entry->shown_height * (float)entry->width;
        entry->presentation.pixel_aspect = down > 0 ? across / down : 0;
        tracks->has_rivals |= tracks->chosen.framing != NULL;
        if (evq_framing_rank(entry->framing) < evq_framing_rank(tracks->chosen.framing)) {
            tracks->chosen = *entry;
        }
    }
    evq_fill(entry, 0, offsetof(evq_webm_track, record));
}
