/* The layout of a model table, which docs/formats.md describes. Numbers are little-endian, and are
 * read a byte at a time so that a table may lie at any address. */
#ifndef EVQ_MODEL_LAYOUT_H
#define EVQ_MODEL_LAYOUT_H

/* First, so that its rule against fused operations holds for the operators too. */
#include "support/base.h"

#include "edgevq.h"
#include "model/float_operators.h"

enum {
    EVQ_MODEL_MAX_INPUTS = 256,
    EVQ_MODEL_MAX_NODES = 2048,
    EVQ_MODEL_MAX_CONSTANTS = 32768,
    EVQ_MODEL_NO_NODE = 0xFFFF
};

/* The sections, in file order. edgevq_model.layout holds each one's count, then each one's offset.
 */
typedef enum evq_model_section {
    EVQ_SECTION_INPUTS,
    EVQ_SECTION_OUTPUTS,
    EVQ_SECTION_NODES,
    EVQ_SECTION_CONSTANTS,
    EVQ_SECTION_TERMS,
    EVQ_SECTION_NAMES,
    EVQ_SECTION_COUNT
} evq_model_section;

/* The rest of edgevq_model.layout. A table of version 1 has no networks. */
enum {
    EVQ_LAYOUT_NETWORKS = 2 * EVQ_SECTION_COUNT,
    EVQ_LAYOUT_NETWORKS_SIZE
};

typedef enum evq_model_op {
    EVQ_OP_CONST,
    EVQ_OP_INPUT,
    EVQ_OP_KNOWN,
    EVQ_OP_SUM,
    EVQ_OP_ABS, /* the first with one operand */
    EVQ_OP_RELU,
    EVQ_OP_INV,
    EVQ_OP_SQRT,
    EVQ_OP_LOG,
    EVQ_OP_EXP,
    EVQ_OP_SIGMOID,
    EVQ_OP_ADD, /* the first with two */
    EVQ_OP_SUB,
    EVQ_OP_MUL,
    EVQ_OP_DIV,
    EVQ_OP_POW,
    EVQ_OP_MIN,
    EVQ_OP_MAX,
    EVQ_OP_LESS,
    EVQ_OP_SELECT /* three */
} evq_model_op;

typedef struct evq_model_input {
    float low, high, if_unknown;
    uint32_t name;
} evq_model_input;

typedef struct evq_model_output {
    float low, high;
    uint32_t name, node, interval_low, interval_high;
} evq_model_output;

typedef struct evq_model_node {
    uint32_t op, a, b, c;
} evq_model_node;

static inline uint32_t evq_table_u16(const uint8_t *at) {
    return (uint32_t)at[0] | (uint32_t)at[1] << 8;
}

static inline uint32_t evq_table_u32(const uint8_t *at) {
    return evq_table_u16(at) | evq_table_u16(at + 2) << 16;
}

static inline float evq_table_float(const uint8_t *at) {
    return evq_f32_from_bits(evq_table_u32(at));
}

static inline bool evq_in_order(float low, float value, float high) {
    return -EVQ_F32_LIMIT <= low && low <= value && value <= high && high <= EVQ_F32_LIMIT;
}

static inline uint32_t evq_table_record_size(evq_model_section section) {
    static const uint8_t sizes[EVQ_SECTION_COUNT] = {16, 16, 8, 4, 2, 1};
    return sizes[section];
}

static inline uint32_t evq_table_count(const edgevq_model *model, evq_model_section section) {
    return model->layout[section];
}

static inline const uint8_t *evq_table_record(const edgevq_model *model, evq_model_section section,
                                              size_t index) {
    return model->table + model->layout[EVQ_SECTION_COUNT + section] +
           index * evq_table_record_size(section);
}

static inline evq_model_input evq_table_input(const edgevq_model *model, size_t index) {
    const uint8_t *at = evq_table_record(model, EVQ_SECTION_INPUTS, index);
    return (evq_model_input){evq_table_float(at), evq_table_float(at + 4), evq_table_float(at + 8),
                             evq_table_u32(at + 12)};
}

static inline evq_model_output evq_table_output(const edgevq_model *model, size_t index) {
    const uint8_t *at = evq_table_record(model, EVQ_SECTION_OUTPUTS, index);
    return (evq_model_output){evq_table_float(at),    evq_table_float(at + 4),
                              evq_table_u16(at + 8),  evq_table_u16(at + 10),
                              evq_table_u16(at + 12), evq_table_u16(at + 14)};
}

static inline evq_model_node evq_table_node(const edgevq_model *model, size_t index) {
    const uint8_t *at = evq_table_record(model, EVQ_SECTION_NODES, index);
    return (evq_model_node){evq_table_u16(at), evq_table_u16(at + 2), evq_table_u16(at + 4),
                            evq_table_u16(at + 6)};
}

static inline float evq_table_constant(const edgevq_model *model, size_t index) {
    return evq_table_float(evq_table_record(model, EVQ_SECTION_CONSTANTS, index));
}

static inline uint32_t evq_table_term(const edgevq_model *model, size_t index) {
    return evq_table_u16(evq_table_record(model, EVQ_SECTION_TERMS, index));
}

static inline const char *evq_table_name(const edgevq_model *model, size_t offset) {
    return (const char *)evq_table_record(model, EVQ_SECTION_NAMES, offset);
}

#endif
