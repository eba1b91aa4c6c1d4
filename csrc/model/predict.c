/* Evaluates a checked model table in place. Its only memory is a float a node, on the stack. */
#include "model/layout.h"
#include "support/maths.h"

static float apply(uint32_t op, float a, float b, float c) {
    switch (op) {
    case EVQ_OP_ABS:
        return evq_f32_abs(a);
    case EVQ_OP_RELU:
        return evq_f32_relu(a);
    case EVQ_OP_INV:
        return evq_f32_inv(a);
    case EVQ_OP_SQRT:
        return evq_f32_sqrt(a);
    case EVQ_OP_LOG:
        return evq_f32_log(a);
    case EVQ_OP_EXP:
        return evq_f32_exp(a);
    case EVQ_OP_SIGMOID:
        return evq_f32_sigmoid(a);
    case EVQ_OP_ADD:
        return evq_f32_add(a, b);
    case EVQ_OP_SUB:
        return evq_f32_sub(a, b);
    case EVQ_OP_MUL:
        return evq_f32_mul(a, b);
    case EVQ_OP_DIV:
        return evq_f32_div(a, b);
    case EVQ_OP_POW:
        return evq_f32_pow(a, b);
    case EVQ_OP_MIN:
        return evq_f32_min(a, b);
    case EVQ_OP_MAX:
        return evq_f32_max(a, b);
    case EVQ_OP_LESS:
        return evq_f32_less(a, b);
    default:
        return evq_f32_select(a, b, c);
    }
}

/* The bias is at `first_constant`, and the weights follow it. */
static float weighted_sum(const edgevq_model *model, evq_model_node node, size_t first_constant,
                          const float *values) {
    const uint8_t *term = evq_table_record(model, EVQ_SECTION_TERMS, node.a);
    const uint8_t *weight = evq_table_record(model, EVQ_SECTION_CONSTANTS, first_constant + 1);
    float total = evq_table_constant(model, first_constant);
    for (uint32_t i = 0; i < node.b; i++, term += 2, weight += 4) {
        total += evq_table_float(weight) * values[evq_table_u16(term)];
    }
    return evq_f32_saturate(total);
}

static void evaluate_nodes(const edgevq_model *model, const float *inputs, float *values) {
    size_t constant = 0;
    for (uint32_t i = 0; i < evq_table_count(model, EVQ_SECTION_NODES); i++) {
        const evq_model_node node = evq_table_node(model, i);
        if (node.op == EVQ_OP_CONST) {
            values[i] = evq_table_constant(model, constant++);
        } else if (node.op == EVQ_OP_INPUT) {
            const evq_model_input input = evq_table_input(model, node.a);
            values[i] = evq_f32_input(inputs[node.a], input.low, input.high, input.if_unknown);
        } else if (node.op == EVQ_OP_KNOWN) {
            values[i] = evq_f32_known(inputs[node.a]);
        } else if (node.op == EVQ_OP_SUM) {
            values[i] = weighted_sum(model, node, constant, values);
            constant += node.b + 1;
        } else {
            values[i] = apply(node.op, values[node.a], values[node.b], values[node.c]);
        }
    }
}

size_t edgevq_model_predict(const edgevq_model *model, const float *inputs,
                            edgevq_score scores[EDGEVQ_MAX_SCORES]) {
    float values[EVQ_MODEL_MAX_NODES] = {0};
    evaluate_nodes(model, inputs, values);

    const size_t count = evq_table_count(model, EVQ_SECTION_OUTPUTS);
    for (size_t i = 0; i < count; i++) {
        const evq_model_output output = evq_table_output(model, i);
        const float value = evq_f32_clamp(values[output.node], output.low, output.high);
        scores[i] =
            (edgevq_score){evq_table_name(model, output.name), value, EVQ_UNKNOWN, EVQ_UNKNOWN};
        if (output.interval_low != EVQ_MODEL_NO_NODE) {
            scores[i].low = evq_f32_clamp(values[output.interval_low], output.low, value);
            scores[i].high = evq_f32_clamp(values[output.interval_high], value, output.high);
        }
    }
    return count;
}
