#include "codec/av1/frame_header.h"

/* A key frame that is shown, and a switch frame, replace every reference. */
static bool replaces_all(const av1_frame_header *header) {
    return header->kept.type == AV1_SWITCH_FRAME ||
           (header->kept.type == AV1_KEY_FRAME && header->shown);
}

static void read_type(av1_frame_header *header, evq_plain_bits *bits,
                      const av1_sequence *sequence) {
    header->kept.type = sequence->reduced ? AV1_KEY_FRAME : (uint8_t)evq_plain_read(bits, 2);
    header->intra = header->kept.type == AV1_KEY_FRAME || header->kept.type == AV1_INTRA_ONLY_FRAME;
    header->shown = sequence->reduced || evq_plain_flag(bits);
    bits->position += header->shown ? sequence->presentation_time_bits : 0;
    header->showable = header->shown ? header->kept.type != AV1_KEY_FRAME : evq_plain_flag(bits);
    header->error_resilient = replaces_all(header) || evq_plain_flag(bits);
}

static bool read_tool(evq_plain_bits *bits, uint8_t choice) {
    return choice == AV1_BY_FRAME ? evq_plain_flag(bits) : choice;
}

static void skip_removal_times(evq_plain_bits *bits, const av1_header_context *context) {
    const av1_sequence *sequence = context->sequence;
    uint32_t own = 1U << context->temporal_layer | 256U << context->spatial_layer;
    if (!sequence->removal_time_bits || !evq_plain_flag(bits)) {
        return;
    }
    for (uint32_t point = 0; point < AV1_OPERATING_POINTS; point++) {
        uint32_t layers = sequence->layers[point];
        if ((sequence->modelled_points >> point & 1) && (!layers || (layers & own) == own)) {
            bits->position += sequence->removal_time_bits;
        }
    }
}

/* A frame that is made to survive loss says what each name should hold. */
static void read_name_hints(av1_frame_header *header, evq_plain_bits *bits,
                            const av1_header_context *context) {
    uint32_t order_bits = context->sequence->order_bits;
    bool stated =
        order_bits && header->error_resilient && (!header->intra || header->refreshed != UINT8_MAX);
    for (uint32_t name = 0; name < EVQ_REFERENCE_NAMES; name++) {
        uint8_t held = context->named[name]->order_hint;
        header->name_hints[name] = stated ? (uint8_t)evq_plain_read(bits, order_bits) : held;
        header->wrong_names |= (uint8_t)((header->name_hints[name] != held) << name);
    }
}

/* Returns whether it takes the size of a reference. */
static bool read_size_of_reference(av1_frame_header *header, evq_plain_bits *bits,
                                   const av1_header_context *context) {
    for (int reference = AV1_LAST; reference <= AV1_ALTERNATE; reference++) {
        if (evq_plain_flag(bits)) {
            const av1_frame_size *size = &context->named[header->names[reference]]->size;
            header->kept.size = size->width ? *size : header->kept.size;
            return true;
        }
    }
    return false;
}

static bool read_size(av1_frame_header *header, evq_plain_bits *bits,
                      const av1_header_context *context, bool own_size) {
    const av1_sequence *sequence = context->sequence;
    av1_frame_size *size = &header->kept.size;
    *size = (av1_frame_size){.width = sequence->max_width, .height = sequence->max_height};
    bool taken = own_size && !header->intra && !header->error_resilient &&
                 read_size_of_reference(header, bits, context);
    if (own_size && !taken) {
        size->width = evq_plain_read(bits, sequence->width_bits) + 1;
        size->height = evq_plain_read(bits, sequence->height_bits) + 1;
    }
    uint32_t eighths = sequence->superres && evq_plain_flag(bits) ? 9 + evq_plain_read(bits, 3) : 8;
    header->superres_eighths = (uint8_t)eighths;
    size->coded_width = (8 * size->width + eighths / 2) / eighths;
    size->columns = (int32_t)(size->coded_width + 7) / 8 * 2;
    size->rows = (int32_t)(size->height + 7) / 8 * 2;
    if (!taken && evq_plain_flag(bits)) {
        bits->position += 32; /* a size to show it at, which decoders leave to the player */
    }
    return size->width <= sequence->max_width && size->height <= sequence->max_height;
}

/* Whether their ratio, rounded to 14 bits, is other than 1 (7.11.3.3). */
static bool differs(uint32_t theirs, uint32_t own) {
    return ((theirs - own) << 14) + own / 2 >= own;
}

static void read_motion_tools(av1_frame_header *header, evq_plain_bits *bits,
                              const av1_header_context *context) {
    const av1_frame_size *own = &header->kept.size;
    header->eighth_vectors = !header->integer_vectors && evq_plain_flag(bits);
    header->switchable_filter = evq_plain_flag(bits);
    bits->position += header->switchable_filter ? 0 : 2;
    header->switchable_motion = evq_plain_flag(bits);
    header->temporal_vectors =
        !header->error_resilient && context->sequence->temporal_vectors && evq_plain_flag(bits);
    for (int reference = AV1_LAST; reference <= AV1_ALTERNATE; reference++) {
        const av1_frame_size *size = &context->named[header->names[reference]]->size;
        bool scaled = differs(size->width, own->coded_width) || differs(size->height, own->height);
        header->scaled |= (uint8_t)((size->width && scaled) << reference);
    }
}

/* All that says what the frame is, and what it refers to. */
static bool read_identity(av1_frame_header *header, evq_plain_bits *bits,
                          const av1_header_context *context) {
    const av1_sequence *sequence = context->sequence;
    read_type(header, bits, sequence);
    header->adapts = !evq_plain_flag(bits);
    header->screen_tools = read_tool(bits, sequence->screen_tools);
    header->integer_vectors = header->screen_tools && read_tool(bits, sequence->integer_vectors);
    header->integer_vectors |= header->intra;
    header->kept.id = evq_plain_read(bits, sequence->id_bits);
    bool own_size =
        header->kept.type == AV1_SWITCH_FRAME || (!sequence->reduced && evq_plain_flag(bits));
    header->kept.order_hint = (uint8_t)evq_plain_read(bits, sequence->order_bits);
    if (!header->intra && !header->error_resilient) {
        header->primary = (evq_plain_read(bits, 3) + AV1_LAST) & 7; /* 7 stands for none */
    }
    skip_removal_times(bits, context);
    header->refreshed = replaces_all(header) ? UINT8_MAX : (uint8_t)evq_plain_read(bits, 8);
    read_name_hints(header, bits, context);
    if (!header->intra) {
        evq_av1_read_references(header, bits, context);
    }
    return read_size(header, bits, context, own_size);
}

static bool read_coding(av1_frame_header *header, evq_plain_bits *bits,
                        const av1_header_context *context) {
    const av1_sequence *sequence = context->sequence;
    const av1_frame_size *size = &header->kept.size;
    const av1_kept_header *primary =
        header->primary ? context->named[header->names[header->primary]] : NULL;
    if (header->intra) {
        header->block_copy =
            header->screen_tools && size->width == size->coded_width && evq_plain_flag(bits);
    } else {
        read_motion_tools(header, bits, context);
    }
    header->saves_cdfs = !sequence->reduced && header->adapts && !evq_plain_flag(bits);
    if (!evq_av1_read_tiling(&header->tiling, bits, size, sequence->log2_superblock)) {
        return false;
    }
    evq_av1_read_quantisation(header, bits, sequence, primary);
    evq_av1_read_filters(header, bits, sequence);
    header->selects_transform_size = !av1_all_lossless(header) && evq_plain_flag(bits);
    if (!header->intra) {
        header->compound = evq_plain_flag(bits);
        evq_av1_read_skip_mode(header, bits, sequence);
        header->local_warp =
            !header->error_resilient && sequence->warped_motion && evq_plain_flag(bits);
    }
    header->few_transform_types = evq_plain_flag(bits);
    if (!header->intra) {
        evq_av1_read_global_motion(header, bits, primary);
    }
    if (sequence->film_grain && (header->shown || header->showable)) {
        evq_av1_skip_film_grain(bits, sequence, header->kept.type == AV1_INTER_FRAME);
    }
    return true;
}

bool evq_av1_read_frame_header(av1_frame_header *header, evq_plain_bits *bits,
                               const av1_header_context *context) {
    const av1_sequence *sequence = context->sequence;
    *header = (av1_frame_header){.shows_existing = !sequence->reduced && evq_plain_flag(bits)};
    if (header->shows_existing) {
        header->existing_name = (uint8_t)evq_plain_read(bits, 3);
        bits->position += sequence->presentation_time_bits;
        header->kept.id = evq_plain_read(bits, sequence->id_bits);
    } else if (!read_identity(header, bits, context) || !read_coding(header, bits, context)) {
        return false;
    }
    return !evq_plain_overran(bits);
}
