#include "codec/vp9/inheritance.h"

static void reset_sets(vp9_inheritance *inheritance, uint8_t sets) {
    for (int set = 0; set < VP9_SETS; set++) {
        if (sets >> set & 1) {
            evq_copy(inheritance->sets[set].at, evq_vp9_default_probabilities, VP9_NODES);
        }
    }
    inheritance->unread_sets &= (uint8_t)~sets;
    inheritance->doubted_sets &= (uint8_t)~sets;
}

/* A stream that begins with an intra-only frame is read as if a key frame had just reset them. */
void evq_vp9_forget_inheritance(vp9_inheritance *inheritance) {
    reset_sets(inheritance, VP9_ALL_SETS);
    inheritance->width = 0;
    inheritance->was_key = false;
}

void evq_vp9_inherit(vp9_inheritance *inheritance, vp9_tile *tile) {
    const vp9_header *header = &tile->header;
    reset_sets(inheritance, header->sets_reset);
    bool resized =
        header->format.width != inheritance->width || header->format.height != inheritance->height;
    bool continues = !resized && !vp9_forgets_past(header);
    tile->has_last_motion = continues && inheritance->offers_motion;
    inheritance->motion_unread &= tile->has_last_motion;
    inheritance->segments_unread &= continues;
    /* The part of the map beyond this frame is cleared when a larger one comes. */
    if (tile->maps.segments && !continues && (resized || inheritance->has_segments)) {
        evq_fill(tile->maps.segments, 0, (size_t)tile->rows * tile->columns);
        inheritance->has_segments = false;
    }
}

bool evq_vp9_can_parse(const vp9_inheritance *inheritance, const vp9_header *header) {
    return !(inheritance->unread_sets >> header->set & 1) &&
           !(inheritance->motion_unread && header->allows_eighths);
}

bool evq_vp9_load_probabilities(vp9_inheritance *inheritance, vp9_tile *tile, const uint8_t *data) {
    const vp9_header *header = &tile->header;
    tile->probabilities = inheritance->sets[header->set];
    if (!evq_vp9_read_compressed_header(&tile->probabilities, &tile->modes, header, data)) {
        return false;
    }
    if (header->saves_set && !header->adapts) {
        inheritance->sets[header->set] = tile->probabilities;
    }
    if (header->intra) {
        evq_copy(tile->probabilities.at + VP9_PARTITION, evq_vp9_key_partition_probabilities,
                 sizeof evq_vp9_key_partition_probabilities);
    }
    return true;
}

void evq_vp9_hand_on(vp9_inheritance *inheritance, const vp9_tile *tile, vp9_outcome outcome) {
    const vp9_header *header = &tile->header;
    uint8_t set = (uint8_t)(1U << header->set);
    if (outcome == VP9_GARBLED) {
        inheritance->doubted_sets |= header->saves_set ? set : 0;
    } else if (outcome == VP9_NOT_PARSED) {
        inheritance->unread_sets |= header->adapts ? set : 0;
    } else {
        inheritance->doubted_sets &= (uint8_t)~set;
    }
    if (outcome == VP9_PARSED && header->adapts) {
        evq_vp9_adapt(&inheritance->sets[header->set], &tile->probabilities, &tile->counts,
                      header->intra, inheritance->was_key);
    }
    inheritance->motion_unread |= outcome == VP9_NOT_PARSED;
    inheritance->segments_unread |= outcome == VP9_NOT_PARSED && header->segmentation.updates_map;
    inheritance->has_segments |= outcome != VP9_NOT_PARSED && header->segmentation.updates_map;
    inheritance->width = header->format.width;
    inheritance->height = header->format.height;
    inheritance->was_key = header->key;
    inheritance->offers_motion = header->shown && !header->intra;
}
