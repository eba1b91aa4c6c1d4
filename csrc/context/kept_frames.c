#include "context/kept_frames.h"

#include "features/frame_record.h"

void evq_kept_carve(evq_kept_frames *kept, uint32_t slots, evq_carver *carver) {
    evq_kept_frame *frames = evq_carve(carver, slots * sizeof *frames);
    if (kept) {
        *kept = (evq_kept_frames){.frames = frames, .slots = slots};
    }
}

void evq_kept_move(evq_kept_frames *kept, evq_carver *carver) {
    kept->frames = evq_carve_copy(carver, kept->frames, kept->slots * sizeof *kept->frames);
}

static void keep(evq_kept_frames *kept, const evq_picture *picture, const edgevq_frame *record) {
    kept->filled = picture->restart ? 0 : kept->filled;
    if (picture->slot < kept->slots) {
        evq_kept_frame *frame = &kept->frames[picture->slot];
        *frame = (evq_kept_frame){*picture, *record};
        frame->picture.slices = NULL;
        frame->picture.mbs = NULL;
        frame->picture.luma = NULL;
        kept->filled |= 1U << picture->slot;
    }
}

void evq_kept_record(evq_kept_frames *kept, const evq_picture *picture, edgevq_frame *record) {
    if (picture->replayed) {
        *record = kept->frames[picture->slot].record;
        record->order = picture->order;
        record->bytes = picture->bytes;
        record->packets_lost = picture->packets_lost;
        record->key = picture->idr;
        record->lost = false;
    } else {
        evq_fill_record(record, picture);
        keep(kept, picture, record);
    }
    if (!picture->lost) {
        record->bytes += kept->hidden_bytes < UINT32_MAX / 2 ? kept->hidden_bytes : 0;
        kept->hidden_bytes = picture->hidden ? record->bytes : 0;
    }
}

bool evq_kept_replay(const evq_kept_frames *kept, const evq_showing *showing,
                     evq_picture *picture) {
    if (showing->slot >= kept->slots || !(kept->filled >> showing->slot & 1)) {
        return false;
    }
    *picture = kept->frames[showing->slot].picture;
    picture->replayed = true;
    picture->time = showing->time;
    picture->order = showing->order;
    picture->bytes = showing->bytes;
    picture->idr = showing->key;
    picture->undecodable |= picture->lost;
    picture->hidden = picture->lost = picture->restart = picture->recovery = false;
    picture->slice_count = 0;
    return true;
}
