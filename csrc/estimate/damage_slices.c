#include "estimate/damage_slices.h"

#define SURE_REPEATS 8
#define DISTRUSTED_MACROBLOCKS 50
#define TRUSTED_AGAIN 300
#define LONGEST_FAULT 25 /* pictures */

static uint32_t macroblocks_of(const evq_picture *picture) {
    return picture->mb_width * picture->mb_height;
}

/* Slices of both fields on one scale: the first field counts as the upper half. */
static uint32_t start_of(const evq_picture *picture, uint32_t slice) {
    const evq_slice_summary *summary = &picture->slices[slice];
    uint32_t total = macroblocks_of(picture);
    uint32_t start = summary->first_mb + (summary->second_field ? total / 2 : 0);
    return start < total ? start : total;
}

static void add_range(evq_missing *missing, const evq_picture *picture, uint32_t first,
                      uint32_t end) {
    if (end <= first) {
        return;
    }
    uint32_t total = macroblocks_of(picture);
    uint32_t *count =
        picture->depth == EVQ_DEPTH_SYNTAX ? &missing->doubtful : &missing->macroblocks;
    *count = (uint32_t)evq_min((int32_t)(*count + end - first), (int32_t)total);
    if (picture->field_pictures) {
        uint32_t field = first >= total / 2 ? total / 2 : 0;
        first = 2 * (first - field);
        end = 2 * (end - field);
    }
    if (missing->range_count < EVQ_MISSING_RANGES) {
        missing->ranges[missing->range_count++].first = first;
    }
    missing->ranges[missing->range_count - 1].end = end;
}

/* Whether every slice begins where one usually does. */
static bool fits_layout(const evq_slice_layout *layout, const evq_picture *picture) {
    uint32_t usual = 0;
    for (uint32_t i = 0; i < picture->slice_count; i++) {
        uint32_t start = start_of(picture, i);
        while (usual < layout->count && layout->starts[usual] < start) {
            usual++;
        }
        if (usual == layout->count || layout->starts[usual++] != start) {
            return false;
        }
    }
    return true;
}

static bool is_even(const evq_slice_layout *layout, const evq_picture *picture) {
    for (uint32_t i = 2; i < layout->count; i++) {
        int32_t length = (int32_t)(layout->starts[i] - layout->starts[i - 1]);
        if (evq_abs(length - (int32_t)layout->starts[1]) > (int32_t)picture->mb_width) {
            return false;
        }
    }
    return layout->count > 1 && layout->starts[1] % picture->mb_width == 0;
}

static bool has_equal_slices(const evq_picture *picture) {
    for (uint32_t i = 1; i < picture->slice_count; i++) {
        int32_t excess =
            (int32_t)picture->slices[i].mb_count - (int32_t)picture->slices[0].mb_count;
        if (evq_abs(excess) > (int32_t)picture->mb_width) {
            return false;
        }
    }
    return true;
}

/* Whether fewer slices than usual mean loss, and not an encoder that has changed its mind. */
static bool layout_binds(const evq_slice_layout *layout, const evq_picture *picture) {
    bool settled = layout->repeats > 1 || is_even(layout, picture);
    if (picture->packets_lost > 0 || picture->mbs_lost > 0 ||
        picture->slices[picture->slice_count - 1].broken) {
        return settled;
    }
    /* An even division at an IDR picture may be another encoder's, and so may one that recurs. */
    bool divides_evenly = has_equal_slices(picture);
    if (layout->varies ||
        (divides_evenly && (picture->idr || layout->doubted == picture->slice_count))) {
        return false;
    }
    return picture->slice_count > 1 ? settled
                                    : layout->repeats >= (layout->count == 2 ? 2 : SURE_REPEATS);
}

static void add_absent_slices(const evq_slice_layout *layout, const evq_picture *picture,
                              evq_missing *missing) {
    uint32_t slice = 0;
    for (uint32_t i = 0; i < layout->count; i++) {
        if (slice < picture->slice_count && start_of(picture, slice) == layout->starts[i]) {
            slice++;
        } else if (slice < picture->slice_count || !picture->last) {
            uint32_t end = i + 1 < layout->count ? layout->starts[i + 1] : macroblocks_of(picture);
            add_range(missing, picture, layout->starts[i], end);
        }
    }
}

static void learn_layout(evq_slice_layout *layout, const evq_picture *picture) {
    layout->varies |= layout->repeats > 0 && picture->slice_count <= layout->count;
    layout->count = picture->slice_count <= EVQ_LAYOUT_SLICES ? picture->slice_count : 0;
    layout->repeats = 1;
    for (uint32_t i = 0; i < layout->count; i++) {
        layout->starts[i] = start_of(picture, i);
    }
}

/* A slice that was cut lacks about the share of its bytes that it has less than usual. */
static void add_cut_slices(const evq_slice_layout *layout, const evq_picture *picture,
                           evq_missing *missing) {
    for (uint32_t i = 0; i < picture->slice_count; i++) {
        const evq_slice_summary *slice = &picture->slices[i];
        if (slice->broken && slice->mb_count > 0) {
            float usual = layout->slice_bytes[slice->type % 3] * (float)slice->mb_count;
            float kept = usual > 0 ? (float)slice->bytes / usual : 0.5f;
            kept = kept < 0.9f ? kept : 0.9f;
            uint32_t start = start_of(picture, i);
            add_range(missing, picture, start + (uint32_t)(kept * (float)slice->mb_count),
                      start + slice->mb_count);
        }
    }
}

/* An error shows only some way after it began, so FFmpeg also conceals what came just before. */
static void add_doubtful_tails(const evq_picture *picture, evq_missing *missing) {
    for (uint32_t i = 0; i < picture->slice_count; i++) {
        const evq_slice_summary *slice = &picture->slices[i];
        uint32_t tail = slice->broken == EVQ_SLICE_GARBLED ? slice->mb_count / 2 : 0;
        tail = slice->broken && tail < DISTRUSTED_MACROBLOCKS ? DISTRUSTED_MACROBLOCKS : tail;
        uint32_t end = start_of(picture, i) + slice->mb_count;
        add_range(missing, picture, end - (tail < slice->mb_count ? tail : slice->mb_count), end);
    }
}

/* With no better clue, lost packets took their share of the longest slice and what followed it. */
static void add_lost_packets(const evq_slice_layout *layout, const evq_picture *picture,
                             evq_missing *missing) {
    uint32_t longest = 0;
    for (uint32_t i = 1; i < picture->slice_count; i++) {
        longest = picture->slices[i].mb_count > picture->slices[longest].mb_count ? i : longest;
    }
    float lost = (float)picture->packets_lost * layout->packet_bytes;
    float share = lost / (lost + (float)picture->slices[longest].bytes + 1);
    uint32_t count = picture->slices[longest].mb_count;
    uint32_t end = start_of(picture, longest) + count;
    add_range(missing, picture, end - (uint32_t)(share * (float)count), end);
}

static void learn_sizes(evq_slice_layout *layout, const evq_picture *picture) {
    float *usual = &layout->slice_bytes[picture->type % 3];
    float bytes = (float)picture->bytes / (float)macroblocks_of(picture);
    *usual += (bytes - *usual) * (*usual > 0 ? 0.3f : 1);
    if (picture->packets_received > 0) {
        float each = (float)picture->bytes / (float)picture->packets_received;
        layout->packet_bytes +=
            (each - layout->packet_bytes) * (layout->packet_bytes > 0 ? 0.1f : 1);
    }
}

void evq_find_missing(evq_slice_layout *layout, const evq_picture *picture, bool after_lost_frame,
                      evq_missing *missing) {
    missing->range_count = missing->macroblocks = missing->doubtful = 0;
    if (picture->slice_count == 0 || picture->truncated || macroblocks_of(picture) == 0) {
        return;
    }
    bool exact = picture->depth == EVQ_DEPTH_SYNTAX;
    bool fits = fits_layout(layout, picture);
    if (exact) {
        add_doubtful_tails(picture, missing);
    } else {
        if (fits && picture->slice_count < layout->count && layout_binds(layout, picture)) {
            add_absent_slices(layout, picture, missing);
        } else if (picture->mbs_lost > 0) {
            add_range(missing, picture, 0, picture->mbs_lost);
        }
        /* The decoder's word that it concealed something comes as a broken last slice. */
        bool explained = picture->depth == EVQ_DEPTH_SIDE_DATA && picture->packets_lost == 0 &&
                         (missing->macroblocks > 0 || picture->last);
        if (!explained) {
            add_cut_slices(layout, picture, missing);
        }
        bool sized_slices = picture->slice_count > 1 && !(fits && layout->repeats > 1);
        if (missing->macroblocks == 0 && picture->packets_lost > 0 && !after_lost_frame &&
            sized_slices) {
            add_lost_packets(layout, picture, missing);
        }
    }
    bool faulted = missing->range_count > 0 || picture->mbs_lost > 0;
    layout->doubted = faulted ? picture->slice_count : 0;
    if (faulted) {
        /* A layout that picture after picture falls short of is no longer the usual one. */
        layout->varies |= ++layout->faults > LONGEST_FAULT;
        return;
    }
    layout->faults = 0;
    learn_sizes(layout, picture);
    if (fits && picture->slice_count == layout->count) {
        layout->repeats += layout->repeats < TRUSTED_AGAIN;
        layout->varies &= layout->repeats < TRUSTED_AGAIN;
    } else {
        learn_layout(layout, picture);
    }
}

bool evq_is_missing(const evq_missing *missing, uint32_t index) {
    for (uint32_t i = 0; i < missing->range_count; i++) {
        if (index >= missing->ranges[i].first && index < missing->ranges[i].end) {
            return true;
        }
    }
    return false;
}
