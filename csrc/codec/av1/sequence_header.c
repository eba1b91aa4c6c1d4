#include "codec/av1/sequence_header.h"

static uint8_t read_small(evq_plain_bits *bits, uint32_t count) {
    return (uint8_t)evq_plain_read(bits, count);
}

/* Returns whether frames come at equal intervals. Only then does the clock give their rate. */
static bool read_timing(av1_sequence *sequence, evq_plain_bits *bits) {
    float tick = (float)evq_plain_read(bits, 32), scale = (float)evq_plain_read(bits, 32);
    if (!evq_plain_flag(bits)) {
        return false;
    }
    uint32_t zeros = 0;
    while (!evq_plain_flag(bits) && !evq_plain_overran(bits)) {
        zeros++;
    }
    if (zeros < 32) {
        float ticks = (float)((1U << zeros) + evq_plain_read(bits, zeros));
        sequence->frame_rate = tick > 0 ? scale / (tick * ticks) : 0;
    }
    return true;
}

static void read_operating_points(av1_sequence *sequence, evq_plain_bits *bits) {
    uint32_t delay_bits = 0;
    if (evq_plain_flag(bits)) {
        bool steady = read_timing(sequence, bits);
        if (evq_plain_flag(bits)) { /* a decoder model */
            delay_bits = evq_plain_read(bits, 5) + 1;
            bits->position += 32;
            sequence->removal_time_bits = read_small(bits, 5) + 1;
            uint8_t presentation_time_bits = read_small(bits, 5) + 1;
            sequence->presentation_time_bits = steady ? 0 : presentation_time_bits;
        }
    }
    bool display_delays = evq_plain_flag(bits);
    uint32_t count = evq_plain_read(bits, 5) + 1;
    for (uint32_t point = 0; point < count; point++) {
        sequence->layers[point] = (uint16_t)evq_plain_read(bits, 12);
        uint8_t level = read_small(bits, 5);
        sequence->level = point ? sequence->level : level;
        bits->position += level > 7; /* the tier */
        if (delay_bits && evq_plain_flag(bits)) {
            sequence->modelled_points |= 1U << point;
            bits->position += 2 * delay_bits + 1;
        }
        if (display_delays && evq_plain_flag(bits)) {
            bits->position += 4;
        }
    }
}

static uint8_t read_choice(evq_plain_bits *bits) {
    return evq_plain_flag(bits) ? AV1_BY_FRAME : read_small(bits, 1);
}

static void read_inter_tools(av1_sequence *sequence, evq_plain_bits *bits) {
    sequence->inter_intra = evq_plain_flag(bits);
    sequence->masked_compound = evq_plain_flag(bits);
    sequence->warped_motion = evq_plain_flag(bits);
    sequence->dual_filter = evq_plain_flag(bits);
    bool ordered = evq_plain_flag(bits);
    sequence->distance_weights = ordered && evq_plain_flag(bits);
    sequence->temporal_vectors = ordered && evq_plain_flag(bits);
    sequence->screen_tools = read_choice(bits);
    sequence->integer_vectors = sequence->screen_tools ? read_choice(bits) : AV1_BY_FRAME;
    sequence->order_bits = ordered ? read_small(bits, 3) + 1 : 0;
}

static void read_colour(av1_sequence *sequence, evq_plain_bits *bits) {
    const uint32_t srgb = 1U << 16 | 13U << 8; /* primaries, transfer and matrix (ITU-T H.273) */
    bool deep = evq_plain_flag(bits),
         twelve = deep && sequence->profile == 2 && evq_plain_flag(bits);
    sequence->bit_depth = twelve ? 12 : deep ? 10 : 8;
    sequence->monochrome = sequence->profile != 1 && evq_plain_flag(bits);
    uint32_t description = evq_plain_flag(bits) ? evq_plain_read(bits, 24) : 0;
    sequence->transfer = (uint8_t)(description >> 8);
    if (sequence->monochrome) {
        sequence->subsampled_x = sequence->subsampled_y = 1;
        bits->position++; /* the range */
        return;
    }
    if (description != srgb) {
        bits->position++;
        sequence->subsampled_x = twelve ? read_small(bits, 1) : sequence->profile != 1;
        sequence->subsampled_y =
            twelve ? read_small(bits, sequence->subsampled_x) : !sequence->profile;
        bits->position += sequence->subsampled_y ? 2 : 0; /* where chroma is sited */
    }
    sequence->separate_uv_steps = evq_plain_flag(bits);
}

bool evq_av1_read_sequence(av1_sequence *sequence, evq_plain_bits *bits) {
    *sequence = (av1_sequence){.screen_tools = AV1_BY_FRAME, .integer_vectors = AV1_BY_FRAME};
    sequence->profile = read_small(bits, 3);
    bool still = evq_plain_flag(bits);
    sequence->reduced = evq_plain_flag(bits);
    if (sequence->reduced) {
        sequence->level = read_small(bits, 5);
    } else {
        read_operating_points(sequence, bits);
    }
    sequence->width_bits = read_small(bits, 4) + 1;
    sequence->height_bits = read_small(bits, 4) + 1;
    sequence->max_width = evq_plain_read(bits, sequence->width_bits) + 1;
    sequence->max_height = evq_plain_read(bits, sequence->height_bits) + 1;
    if (!sequence->reduced && evq_plain_flag(bits)) {
        sequence->id_difference_bits = read_small(bits, 4) + 2;
        sequence->id_bits = sequence->id_difference_bits + read_small(bits, 3) + 1;
    }
    sequence->log2_superblock = 4 + read_small(bits, 1);
    sequence->filter_intra = evq_plain_flag(bits);
    sequence->intra_edge_filter = evq_plain_flag(bits);
    if (!sequence->reduced) {
        read_inter_tools(sequence, bits);
    }
    sequence->superres = evq_plain_flag(bits);
    sequence->cdef = evq_plain_flag(bits);
    sequence->restoration = evq_plain_flag(bits);
    read_colour(sequence, bits);
    sequence->film_grain = evq_plain_flag(bits);
    bool trailing_one = evq_plain_flag(bits);
    sequence->valid = trailing_one && sequence->profile <= 2 && (still || !sequence->reduced);
    return sequence->valid;
}
