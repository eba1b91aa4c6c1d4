#include "features/papers/slice_loss.h"

#include "features/papers/blocks.h"

/* Bits of evq_slice_tracker.starts. */
enum {
    LEARNED = 1,
    ARRIVED = 2 /* set only while a frame is measured */
};

void evq_slice_tracker_carve(evq_slice_tracker *tracker, const evq_geometry *geometry,
                             evq_carver *carver) {
    tracker->geometry = *geometry;
    tracker->starts = evq_carve(carver, evq_map_size(geometry));
    tracker->learned = 0;
}

/* Addresses run through a frame in coding order, the second field after the first. */
static uint32_t start_of(const evq_slice_summary *slice, uint32_t total) {
    uint32_t address = slice->first_mb + (slice->second_field ? total / 2 : 0);
    return address < total ? address : total - 1;
}

static bool is_missing(const evq_picture *picture, uint32_t address) {
    uint32_t width = picture->mb_width, half = width * picture->mb_height / 2;
    uint32_t index = address;
    if (picture->field_pictures || picture->mbaff) {
        uint32_t pair = picture->field_pictures ? address % half : address / 2;
        bool bottom =
            picture->field_pictures ? (address >= half) != picture->bottom_first : address % 2;
        index = (pair / width * 2 + bottom) * width + pair % width;
    }
    return picture->mbs[index].kind == EVQ_MB_MISSING;
}

static void add_burst(evq_slice_loss *loss, uint32_t length) {
    if (loss->lost == 0) {
        loss->first = loss->slices;
    }
    if (loss->slices == 0) {
        loss->leading = length;
    }
    loss->place_sum += (float)length * ((float)loss->slices + (float)(length + 1) / 2);
    loss->burst_squares += (float)length * (float)length;
    loss->bursts++;
    loss->singles += length == 1;
    loss->pairs += length == 2;
    loss->longest = length > loss->longest ? length : loss->longest;
    loss->lost += length;
    loss->slices += length;
}

static void learn_layout(evq_slice_tracker *tracker, const evq_picture *picture, uint32_t total) {
    evq_fill(tracker->starts, 0, total);
    for (uint32_t i = 0; i < picture->slice_count; i++) {
        tracker->starts[start_of(&picture->slices[i], total)] = LEARNED;
    }
    tracker->learned = picture->slice_count;
}

/* Marks where the slices that arrived begin. Returns their usual length in macroblocks, or 0 if
 * they follow the learned layout, which then tells exactly how many a gap held. */
static uint32_t mark_arrivals(evq_slice_tracker *tracker, const evq_picture *picture,
                              uint32_t total) {
    bool as_learned = tracker->learned > 0;
    uint32_t whole = 0, covered = 0;
    for (uint32_t i = 0; i < picture->slice_count; i++) {
        const evq_slice_summary *slice = &picture->slices[i];
        uint32_t start = start_of(slice, total);
        as_learned = as_learned && tracker->starts[start] & LEARNED;
        if (slice->broken) {
            continue;
        }
        tracker->starts[start] |= ARRIVED;
        uint32_t end = start + slice->mb_count;
        as_learned = as_learned && (end >= total || tracker->starts[end] & LEARNED);
        whole++;
        covered += slice->mb_count;
    }
    if (as_learned) {
        return 0;
    }
    return whole > 0 && covered >= whole ? covered / whole : total;
}

static void find_bursts(evq_slice_tracker *tracker, const evq_picture *picture, uint32_t total,
                        evq_slice_loss *loss) {
    uint32_t usual = mark_arrivals(tracker, picture, total);
    uint8_t *starts = tracker->starts;
    for (uint32_t address = 0; address < total;) {
        if (!is_missing(picture, address)) {
            loss->slices += (starts[address++] & ARRIVED) != 0;
            loss->trailing = 0;
            continue;
        }
        uint32_t begin = address++, length = 1;
        for (; address < total && is_missing(picture, address); address++) {
            length += starts[address] & LEARNED;
        }
        if (usual > 0) {
            length = (uint32_t)evq_max(1, (int32_t)((address - begin + usual / 2) / usual));
        }
        add_burst(loss, length);
        loss->trailing = length;
    }
    for (uint32_t address = 0; address < total; address++) {
        starts[address] &= LEARNED;
    }
}

/* The damage map says whether a frame is damaged, not by which loss. Earlier losses are taken to
 * end at a key frame, or at the P frame that follows a clean I or P frame: the B frames between
 * those two may still predict from the damage. */
static void follow_damage(evq_slice_tracker *tracker, const evq_frame *frame,
                          evq_slice_loss *loss) {
    const evq_picture *picture = frame->picture;
    bool damaged = frame->record.damaged || loss->whole;
    bool anchor = loss->type == EVQ_TYPE_P && frame->record.reference;
    bool intra = loss->type == EVQ_TYPE_I;
    loss->clears = picture->restart || picture->idr || (intra && loss->lost > 0) ||
                   (anchor && tracker->clean_anchor);
    loss->inherits = damaged && !loss->clears;
    if (intra || anchor || (frame->record.reference && loss->lost > 0)) {
        tracker->clean_anchor = !damaged;
    }
}

void evq_slice_loss_measure(evq_slice_tracker *tracker, const evq_frame *frame,
                            evq_slice_loss *loss) {
    const evq_picture *picture = frame->picture;
    uint32_t total = picture->mb_width * picture->mb_height;
    bool mapped = picture->mbs && evq_maps_fit(&tracker->geometry, picture);
    char type = frame->record.type;
    evq_fill(loss, 0, sizeof *loss);
    loss->type = type == 'I' ? EVQ_TYPE_I : type == 'B' ? EVQ_TYPE_B : EVQ_TYPE_P;
    loss->whole = frame->record.lost;
    if (loss->whole) {
        loss->trailing = (uint32_t)evq_max(1, (int32_t)tracker->latest);
        add_burst(loss, loss->trailing);
    } else if (mapped && frame->record.macroblocks_lost > 0) {
        find_bursts(tracker, picture, total, loss);
    } else {
        loss->slices = picture->slice_count;
        if (mapped && !picture->truncated) {
            learn_layout(tracker, picture, total);
        }
    }
    tracker->latest = loss->slices;
    follow_damage(tracker, frame, loss);
}
