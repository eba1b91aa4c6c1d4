#include "codec/vp9/frame_header.h"

#include "codec/plain_bits.h"

#define FRAME_MARKER 2
#define SYNC_CODE 0x498342
#define RGB 7 /* as color_space */

static uint8_t read_byte(evq_plain_bits *bits, uint32_t count) {
    return (uint8_t)evq_plain_read(bits, count);
}

static int32_t read_signed(evq_plain_bits *bits, uint32_t count) {
    int32_t magnitude = (int32_t)evq_plain_read(bits, count);
    return evq_plain_flag(bits) ? -magnitude : magnitude;
}

static int32_t read_optional_signed(evq_plain_bits *bits, uint32_t count) {
    return evq_plain_flag(bits) ? read_signed(bits, count) : 0;
}

static bool read_colour(vp9_format *format, evq_plain_bits *bits, uint8_t profile) {
    if (profile >= 2) {
        format->bit_depth = evq_plain_flag(bits) ? 12 : 10;
    }
    bool rgb = evq_plain_read(bits, 3) == RGB;
    bits->position += !rgb; /* color_range */
    if (!(profile & 1)) {
        return !rgb;
    }
    format->subsampling_x = !rgb && evq_plain_flag(bits);
    format->subsampling_y = !rgb && evq_plain_flag(bits);
    return !evq_plain_flag(bits);
}

static void read_size(vp9_format *format, evq_plain_bits *bits) {
    format->width = evq_plain_read(bits, 16) + 1;
    format->height = evq_plain_read(bits, 16) + 1;
}

/* Decoders ignore it. */
static void pass_render_size(evq_plain_bits *bits) {
    if (evq_plain_flag(bits)) {
        bits->position += 32;
    }
}

static bool read_intra_start(vp9_header *header, evq_plain_bits *bits) {
    header->format = (vp9_format){.bit_depth = 8, .subsampling_x = 1, .subsampling_y = 1};
    if (evq_plain_read(bits, 24) != SYNC_CODE ||
        ((header->key || header->profile) &&
         !read_colour(&header->format, bits, header->profile))) {
        return false;
    }
    header->refreshed = header->key ? UINT8_MAX : read_byte(bits, VP9_NAMES);
    read_size(&header->format, bits);
    pass_render_size(bits);
    return true;
}

/* A reference may be up to twice as large, or a sixteenth as large. */
static bool can_scale(const vp9_format *from, const vp9_format *to) {
    return from->width <= 2 * to->width && from->height <= 2 * to->height &&
           to->width <= 16 * from->width && to->height <= 16 * from->height;
}

static bool read_inter_start(vp9_header *header, evq_plain_bits *bits, const vp9_format *named) {
    header->refreshed = read_byte(bits, VP9_NAMES);
    for (int reference = VP9_LAST; reference < VP9_REFERENCES; reference++) {
        header->names[reference] = read_byte(bits, 3);
        header->sign_bias[reference] = evq_plain_flag(bits);
    }
    int sized_as = VP9_LAST;
    while (sized_as < VP9_REFERENCES && !evq_plain_flag(bits)) {
        sized_as++;
    }
    header->format = named[header->names[sized_as < VP9_REFERENCES ? sized_as : VP9_LAST]];
    if (sized_as == VP9_REFERENCES) {
        read_size(&header->format, bits);
    }
    pass_render_size(bits);
    header->allows_eighths = evq_plain_flag(bits);
    header->switches_filter = evq_plain_flag(bits);
    bits->position += header->switches_filter ? 0 : 2;

    bool present = true, usable = false;
    for (int reference = VP9_LAST; reference < VP9_REFERENCES; reference++) {
        const vp9_format *format = &named[header->names[reference]];
        present &= format->width > 0;
        usable |= can_scale(format, &header->format);
    }
    return present && usable;
}

static void read_sets(vp9_header *header, evq_plain_bits *bits, uint32_t reset_frame_context) {
    if (!header->error_resilient) {
        header->saves_set = evq_plain_flag(bits);
        header->adapts = !evq_plain_flag(bits) && header->saves_set;
    }
    header->set = read_byte(bits, 2);
    if (vp9_forgets_past(header)) {
        bool all = header->key || header->error_resilient || reset_frame_context == 3;
        header->sets_reset = (uint8_t)(all ? 15 : (reset_frame_context == 2) << header->set);
        header->set = 0;
    }
}

static void read_loop_filter(vp9_header *header, evq_plain_bits *bits) {
    header->filter_level = read_byte(bits, 6);
    bits->position += 3; /* sharpness */
    bool has_deltas = evq_plain_flag(bits);
    if (has_deltas && evq_plain_flag(bits)) {
        for (int delta = 0; delta < VP9_REFERENCES + 2; delta++) {
            read_optional_signed(bits, 6);
        }
    }
}

static void read_quantiser(vp9_header *header, evq_plain_bits *bits) {
    header->qindex = read_byte(bits, 8);
    header->dc_offset = (int8_t)read_optional_signed(bits, 4);
    int32_t chroma_dc = read_optional_signed(bits, 4), chroma_ac = read_optional_signed(bits, 4);
    header->lossless = !header->qindex && !header->dc_offset && !chroma_dc && !chroma_ac;
}

static void read_probabilities(uint8_t *probabilities, size_t count, evq_plain_bits *bits) {
    for (size_t i = 0; i < count; i++) {
        probabilities[i] = evq_plain_flag(bits) ? read_byte(bits, 8) : 255;
    }
}

static void read_features(vp9_segment *segment, evq_plain_bits *bits) {
    static const uint8_t lengths[VP9_FEATURES] = {8, 6, 2, 0};
    *segment = (vp9_segment){0};
    for (int feature = 0; feature < VP9_FEATURES; feature++) {
        segment->has[feature] = evq_plain_flag(bits);
        if (segment->has[feature]) {
            segment->values[feature] =
                (int16_t)(feature < VP9_FEATURE_REFERENCE ? read_signed(bits, lengths[feature])
                                                          : read_byte(bits, lengths[feature]));
        }
    }
}

static void read_segmentation(vp9_segmentation *segmentation, evq_plain_bits *bits) {
    segmentation->enabled = evq_plain_flag(bits);
    segmentation->updates_map = segmentation->enabled && evq_plain_flag(bits);
    if (segmentation->updates_map) {
        read_probabilities(segmentation->tree_probabilities, 7, bits);
    }
    segmentation->predicts_map = segmentation->updates_map && evq_plain_flag(bits);
    if (segmentation->predicts_map) {
        read_probabilities(segmentation->prediction_probabilities, 3, bits);
    }
    if (segmentation->enabled && evq_plain_flag(bits)) {
        segmentation->absolute = evq_plain_flag(bits);
        for (int segment = 0; segment < VP9_SEGMENTS; segment++) {
            read_features(&segmentation->segments[segment], bits);
        }
    }
}

/* A tile is from 4 to 64 superblocks wide. */
static void read_tiling(vp9_header *header, evq_plain_bits *bits) {
    uint32_t superblocks = (header->format.width + 63) / 64;
    uint8_t log2 = 0;
    while (64U << log2 < superblocks) {
        log2++;
    }
    while (superblocks >> (log2 + 1) >= 4 && evq_plain_flag(bits)) {
        log2++;
    }
    header->log2_tile_columns = log2;
    header->log2_tile_rows = evq_plain_flag(bits) ? 1 + read_byte(bits, 1) : 0;
}

vp9_header_result evq_vp9_read_header(vp9_header *header, const uint8_t *data, size_t size,
                                      const vp9_segmentation *before,
                                      const vp9_format named[VP9_NAMES]) {
    evq_plain_bits reader = {data, size, 0}, *bits = &reader;
    *header = (vp9_header){0};
    uint32_t marker = evq_plain_read(bits, 2);
    header->profile = read_byte(bits, 1);
    header->profile += 2 * read_byte(bits, 1);
    if (marker != FRAME_MARKER || (header->profile == 3 && evq_plain_flag(bits))) {
        return VP9_HEADER_BAD;
    }
    header->shows_existing = evq_plain_flag(bits);
    if (header->shows_existing) {
        header->existing = read_byte(bits, 3);
        header->shown = true;
        return named[header->existing].width ? VP9_HEADER_READ : VP9_HEADER_NO_REFERENCE;
    }
    header->key = !evq_plain_flag(bits);
    header->shown = evq_plain_flag(bits);
    header->error_resilient = evq_plain_flag(bits);
    header->intra = header->key || (!header->shown && evq_plain_flag(bits));
    uint32_t reset = header->key || header->error_resilient ? 0 : evq_plain_read(bits, 2);
    if (header->intra ? !read_intra_start(header, bits) : !read_inter_start(header, bits, named)) {
        return header->intra ? VP9_HEADER_BAD : VP9_HEADER_NO_REFERENCE;
    }
    read_sets(header, bits, reset);
    read_loop_filter(header, bits);
    read_quantiser(header, bits);
    if (!vp9_forgets_past(header)) {
        header->segmentation = *before;
    }
    read_segmentation(&header->segmentation, bits);
    read_tiling(header, bits);
    header->compressed_bytes = evq_plain_read(bits, 16);
    header->bytes = (uint32_t)evq_plain_bytes_read(bits);
    return evq_plain_overran(bits) || !header->compressed_bytes ? VP9_HEADER_BAD : VP9_HEADER_READ;
}

uint8_t evq_vp9_segment_qindex(const vp9_header *header, uint32_t segment) {
    const vp9_segmentation *segmentation = &header->segmentation;
    const vp9_segment *features = &segmentation->segments[segment];
    if (!segmentation->enabled || !features->has[VP9_FEATURE_QUANTISER]) {
        return header->qindex;
    }
    int32_t base = segmentation->absolute ? 0 : header->qindex;
    return (uint8_t)evq_clip(base + features->values[VP9_FEATURE_QUANTISER], 0, 255);
}
