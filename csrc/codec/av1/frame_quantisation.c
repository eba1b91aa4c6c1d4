/* The part of a frame header that sets its steps: the quantiser, the segments, and whether
 * superblocks may change them (5.9.12 to 5.9.17). */
#include "codec/av1/codes.h"
#include "codec/av1/frame_header.h"
#include "codec/av1/matrices.h"

static int8_t read_offset(evq_plain_bits *bits) {
    return (int8_t)(evq_plain_flag(bits) ? evq_av1_read_signed(bits, 7) : 0);
}

/* Returns whether every step follows the index itself, with no offset. */
static bool read_quantiser(av1_frame_header *header, evq_plain_bits *bits,
                           const av1_sequence *sequence) {
    header->base_qindex = (uint8_t)evq_plain_read(bits, 8);
    header->dc_offset = read_offset(bits);
    bool plain = !header->dc_offset;
    int offsets = sequence->monochrome                                  ? 0
                  : sequence->separate_uv_steps && evq_plain_flag(bits) ? 4
                                                                        : 2;
    for (int i = 0; i < offsets; i++) {
        plain &= !read_offset(bits);
    }
    header->matrix_level = AV1_FLAT_MATRIX;
    if (evq_plain_flag(bits)) {
        header->matrix_level = (uint8_t)evq_plain_read(bits, 4);
        bits->position += sequence->separate_uv_steps ? 8 : 4;
    }
    return plain;
}

static av1_segment read_segment(evq_plain_bits *bits) {
    static const uint8_t value_bits[8] = {9, 7, 7, 7, 7, 3, 0, 0};
    av1_segment segment = {0};
    for (uint32_t index = 0, feature = 1; index < 8; index++, feature *= 2) {
        if (!evq_plain_flag(bits)) {
            continue;
        }
        segment.features |= (uint8_t)feature;
        if (feature == AV1_SETS_QINDEX) {
            segment.qindex_offset = (int16_t)evq_av1_read_signed(bits, value_bits[index]);
        } else if (feature == AV1_SETS_REFERENCE) {
            segment.reference = (uint8_t)evq_plain_read(bits, value_bits[index]);
        } else {
            bits->position += value_bits[index];
        }
    }
    return segment;
}

static void read_segmentation(av1_frame_header *header, evq_plain_bits *bits,
                              const av1_kept_header *primary) {
    av1_segmentation *segmentation = &header->segmentation;
    segmentation->new_map = !primary || evq_plain_flag(bits);
    segmentation->predicted_map = primary && segmentation->new_map && evq_plain_flag(bits);
    bool inherits = primary && !evq_plain_flag(bits);
    segmentation->count = 1;
    for (uint8_t i = 0; i < AV1_SEGMENTS; i++) {
        av1_segment segment = inherits ? primary->segments[i] : read_segment(bits);
        header->kept.segments[i] = segment;
        segmentation->count = segment.features ? i + 1 : segmentation->count;
        segmentation->before_skip |= segment.features >= AV1_SETS_REFERENCE;
    }
}

void evq_av1_read_quantisation(av1_frame_header *header, evq_plain_bits *bits,
                               const av1_sequence *sequence, const av1_kept_header *primary) {
    bool plain = read_quantiser(header, bits, sequence);
    header->segmentation.enabled = evq_plain_flag(bits);
    if (header->segmentation.enabled) {
        read_segmentation(header, bits, primary);
    }
    for (int i = 0; plain && i < AV1_SEGMENTS; i++) {
        bool lossless = !av1_segment_qindex(&header->kept.segments[i], header->base_qindex);
        header->segmentation.lossless |= (uint8_t)(lossless << i);
    }
    header->qindex_deltas = header->base_qindex && evq_plain_flag(bits);
    header->qindex_shift = header->qindex_deltas ? (uint8_t)evq_plain_read(bits, 2) : 0;
}
