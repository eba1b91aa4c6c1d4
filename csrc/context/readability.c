#include "context/readability.h"

enum {
    SUSPICIOUS = 4,
    CONVINCING = 32,
    EXCUSED = -64,
    BAD_HEADER = 4,      /* against 1 for a good one: about a quarter of random ones pass */
    CLEAR_BYTES = 64,    /* no scheme leaves a larger slice wholly clear */
    FRAGILE_BYTES = 2000 /* heavy damage spoils most slices that are larger */
};

void evq_readability_excuse(evq_readability *readability) {
    readability->header_doubt = readability->data_doubt = EXCUSED;
}

void evq_readability_header(evq_readability *readability, bool read) {
    const int32_t doubt = readability->header_doubt;
    readability->header_doubt =
        read ? doubt - (doubt > 0) : evq_min(doubt + BAD_HEADER, CONVINCING);
}

typedef enum finding {
    NOTHING, /* it is cut, or has only tiny slices */
    UNCLEAR, /* it was not parsed, or its slices only break off, as small encrypted ones do too */
    ALL_BROKEN,
    COVERED,   /* it has every block, though its slices end in stray bytes */
    SOME_EXACT /* a slice ended just where it should, and was too large to do so by luck */
} finding;

static finding examine(const evq_picture *picture, uint64_t inexact) {
    uint32_t large = 0;
    uint32_t garbled = 0;
    bool cut = false;
    for (uint32_t i = 0; i < picture->slice_count; i++) {
        large += picture->slices[i].bytes > CLEAR_BYTES;
        garbled += picture->slices[i].broken == EVQ_SLICE_GARBLED;
        cut |= picture->slices[i].broken == EVQ_SLICE_CUT;
    }
    if (!large) {
        return NOTHING;
    }
    if (picture->depth != EVQ_DEPTH_SYNTAX) {
        return picture->undecodable && picture->idr ? ALL_BROKEN : UNCLEAR;
    }
    if (inexact < large && garbled < large && !(cut && !inexact)) {
        return SOME_EXACT;
    }
    if (cut || !(garbled || picture->mbs_lost)) {
        return cut ? NOTHING : COVERED;
    }
    return picture->short_slices >= large ? UNCLEAR : ALL_BROKEN;
}

/* Whether the slices so far are evidence enough for an unclear picture to go with the trend. */
static bool is_suspect(const evq_readability *readability) {
    return readability->data_doubt >= (readability->proven ? SUSPICIOUS : 1);
}

static int32_t weigh(const evq_readability *readability, finding found,
                     const evq_picture *picture) {
    const int32_t doubt = readability->data_doubt;
    if (found == SOME_EXACT || picture->marks.encrypted) {
        return 0;
    }
    if (found == ALL_BROKEN) {
        const uint32_t bytes = picture->bytes / picture->slice_count;
        return doubt + (bytes < FRAGILE_BYTES / 4 ? 3 : bytes < FRAGILE_BYTES ? 2 : 1);
    }
    if (found == UNCLEAR) {
        const bool broken = picture->depth == EVQ_DEPTH_SYNTAX;
        return doubt + (broken ? doubt > 0 : is_suspect(readability));
    }
    return found == COVERED ? doubt / 2 : doubt;
}

bool evq_readability_picture(evq_readability *readability, evq_picture *picture,
                             const evq_codec_host *host) {
    if (picture->lost || picture->replayed) {
        return !readability->cause;
    }
    const finding found = examine(picture, host->inexact_slices - readability->inexact_slices);
    readability->inexact_slices = host->inexact_slices;
    readability->data_doubt = evq_min(weigh(readability, found, picture), CONVINCING);

    /* Where only headers are read, a key frame that begins at its beginning has to do. */
    const bool unparsed = !evq_probe_parses(host->settings->probe) || picture->marks.encrypted;
    const bool whole = unparsed ? picture->slice_count && !picture->mbs_lost : found >= COVERED;
    if (readability->cause && whole && (picture->idr || evq_recovers_at_once(picture))) {
        picture->restart = true;
        readability->cause = NULL;
        readability->data_doubt = 0;
        readability->header_doubt = evq_min(readability->header_doubt, CONVINCING / 2);
    }
    if (found == SOME_EXACT) {
        readability->proven = true;
        readability->cause = NULL;
        readability->header_doubt = 0;
    }
    readability->passed_over = readability->cause ? readability->cause : readability->passed_over;
    return !readability->cause;
}

bool evq_readability_in_doubt(const evq_readability *readability) {
    const int32_t enough = readability->proven ? SUSPICIOUS : 1;
    return readability->header_doubt > enough || is_suspect(readability);
}

const char *evq_readability_verdict(const evq_readability *readability, bool ended) {
    const bool hasty = ended && !readability->proven;
    if (readability->header_doubt >= (hasty ? CONVINCING * 3 / 4 : CONVINCING)) {
        return "most slice headers cannot be read: the video is encrypted, or wholly corrupt";
    }
    if (readability->data_doubt >= (hasty ? SUSPICIOUS : CONVINCING)) {
        return "no slice can be read beyond its header: the video is wholly corrupt, or it is "
               "encrypted, and needs its encrypted ranges or the headers probe";
    }
    return NULL;
}
