#include "codec/av1/motion_field.h"

#define OVER_4(n) 16384 / (n), 16384 / ((n) + 1), 16384 / ((n) + 2), 16384 / ((n) + 3)

const uint16_t evq_av1_reciprocals[AV1_FURTHEST_FRAME + 1] = {
    0,          16384,      16384 / 2,  16384 / 3,  OVER_4(4), OVER_4(8),
    OVER_4(12), OVER_4(16), OVER_4(20), OVER_4(24), OVER_4(28)};

static int32_t frames_ahead(const av1_frame_header *header, const av1_sequence *sequence,
                            uint32_t reference) {
    return av1_order_distance(sequence, header->kept.reference_hints[reference],
                              header->kept.order_hint);
}

static void set_spans(av1_motion_field *field, const av1_frame_header *header,
                      const av1_sequence *sequence) {
    evq_fill(field->spans, -1, sizeof field->spans);
    for (uint32_t reference = AV1_LAST; reference <= AV1_ALTERNATE; reference++) {
        int32_t span = header->distances[reference];
        if (frames_ahead(header, sequence, reference) < 0) {
            field->spans[reference] = (int16_t)(span > 0 && span <= AV1_FURTHEST_FRAME ? span : 0);
        }
    }
}

bool evq_av1_choose_motion(av1_motion_field *field, const av1_frame_header *header,
                           const av1_header_context *context,
                           const av1_cell_motion *const kept[EVQ_REFERENCE_NAMES]) {
    static const uint8_t order[] = {AV1_LAST, AV1_BACKWARD, AV1_ALTERNATE2, AV1_ALTERNATE,
                                    AV1_LAST2};
    const av1_frame_size *size = &header->kept.size;
    set_spans(field, header, context->sequence);
    field->columns = size->columns / 2;
    field->source_count = 0;
    uint32_t room = 2; /* beside the last frame's */
    for (size_t i = 0; header->temporal_vectors && i < EVQ_COUNT(order) && room; i++) {
        uint32_t reference = order[i], name = header->names[reference];
        const av1_kept_header *other = context->named[name];
        int32_t ahead = frames_ahead(header, context->sequence, reference);
        /* The last frame's is of no use if that frame only showed what is now the golden one. */
        bool overlay = reference == AV1_LAST && other->reference_hints[AV1_ALTERNATE] ==
                                                    header->kept.reference_hints[AV1_GOLDEN];
        if (overlay || (reference >= AV1_BACKWARD && ahead <= 0) || other->type == AV1_KEY_FRAME ||
            other->type == AV1_INTRA_ONLY_FRAME || other->size.columns != size->columns ||
            other->size.rows != size->rows) {
            continue;
        }
        room -= reference != AV1_LAST;
        if (evq_abs(ahead) <= AV1_FURTHEST_FRAME) {
            if (!kept[name]) {
                return false;
            }
            field->sources[field->source_count++] = (av1_motion_source){kept[name], ahead};
        }
    }
    return true;
}

/* Moves a run of equal cells to where they are in this frame. None may leave its 64 rows of
 * samples, or go further than the next 64 columns. */
EVQ_INLINE void project_run(const av1_motion_field *field, av1_cell_motion motion, int32_t frames,
                            int32_t from, int32_t to, int32_t row, int32_t end_row) {
    av1_mv path = av1_scale_motion(motion, frames);
    int32_t across = path.x / 64, new_row = row + path.y / 64;
    if ((new_row ^ row) >> 3 || new_row >= end_row) {
        return;
    }
    av1_cell_motion *line = field->cells + (size_t)new_row % AV1_FIELD_ROWS * field->stride;
    to = evq_min(to, field->columns - across);
    from = evq_max(from, -across);
    if (EVQ_UNLIKELY(evq_abs(across) > 8)) {
        for (int32_t column = from; column < to; column++) {
            if (evq_abs((column + across) / 8 - column / 8) <= 1) {
                line[column + across] = motion;
            }
        }
    } else if (to - from >= 4) {
        const av1_cell_motion run[4] = {motion, motion, motion, motion};
        for (int32_t column = from; column < to - 4; column += 4) {
            evq_copy(line + column + across, run, sizeof run);
        }
        evq_copy(line + to - 4 + across, run, sizeof run);
    } else if (to > from) {
        line[from + across] = line[(from + to) / 2 + across] = line[to - 1 + across] = motion;
    }
}

EVQ_INLINE int32_t end_of_run(const av1_cell_motion *line, int32_t column, int32_t end) {
    const uint64_t pair = line[column] * UINT64_C(0x100000001);
    for (;; column += 4) {
        uint64_t next[2];
        evq_copy(next, line + column, sizeof next);
        if (((next[0] ^ pair) | (next[1] ^ pair)) || column >= end) {
            uint32_t same = (uint32_t)pair, first = line[column] == same;
            uint32_t second = first & (line[column + 1] == same);
            return evq_min(
                column + (int32_t)(first + second + (second & (line[column + 2] == same))), end);
        }
    }
}

void evq_av1_project_motion(av1_motion_field *field, int32_t first_column, int32_t end_column,
                            int32_t first_row, int32_t end_row) {
    for (int32_t row = first_row; row < end_row; row++) {
        evq_fill(field->cells + (size_t)row % AV1_FIELD_ROWS * field->stride + first_column, 0,
                 (size_t)(end_column - first_column) * sizeof *field->cells);
    }
    int32_t first = evq_max(first_column - 8, 0), end = evq_min(end_column + 8, field->columns);
    for (uint32_t i = 0; i < field->source_count; i++) {
        const av1_motion_source source = field->sources[i];
        for (int32_t row = first_row; row < end_row; row++) {
            const av1_cell_motion *line = source.cells + (size_t)row * field->stride;
            for (int32_t column = first, next = 0; column < end; column = next) {
                next = end_of_run(line, column, end);
                if (line[column]) {
                    project_run(field, line[column], source.frames, column, next, row, end_row);
                }
            }
        }
    }
}
