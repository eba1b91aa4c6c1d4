#include "estimate/network.h"

#include "support/maths.h"

/* The compiler uses the target's vector unit for these, or plain floats where it has none. */
typedef float four __attribute__((vector_size(16), aligned(4), may_alias));
typedef int32_t four_bits __attribute__((vector_size(16)));

enum {
    WIDE = 8, /* vectors of sums that stay in registers while the rows pass */
    NARROW = 4
};

/* Rows of one layer, and what each is multiplied by: values[places[i]], or values[i]. */
typedef struct terms {
    size_t first, end;
    const float *values;
    const uint8_t *places;
} terms;

/* Many inputs are zero, and so are about half of all rectified units. */
EVQ_INLINE void add_columns(const terms *in, const four *weights, size_t stride, const four *before,
                            four *after, const int count) {
    four sums[WIDE];
#pragma GCC unroll 8
    for (int j = 0; j < count; j++) {
        sums[j] = before[j];
    }
    for (size_t i = in->first; i < in->end; i++, weights += stride) {
        const float value = in->values[in->places ? in->places[i] : i];
        if (__builtin_islessgreater(value, 0.0F)) {
#pragma GCC unroll 8
            for (int j = 0; j < count; j++) {
                sums[j] += value * weights[j];
            }
        }
    }
#pragma GCC unroll 8
    for (int j = 0; j < count; j++) {
        after[j] = sums[j];
    }
}

EVQ_INLINE void add_unpacked(const evq_layer *layer, const float *unpacked, terms in,
                             const float *before, float *after) {
    const size_t stride = evq_layer_stride(layer) / 4;
    const four *weights = (const four *)unpacked + in.first * stride;
    const four *from = (const four *)before;
    four *to = (four *)after;
    size_t at = 0;
    for (; at + WIDE <= stride; at += WIDE) {
        add_columns(&in, weights + at, stride, from + at, to + at, WIDE);
    }
    if (at + NARROW <= stride) {
        add_columns(&in, weights + at, stride, from + at, to + at, NARROW);
        at += NARROW;
    }
    for (; at < stride; at++) {
        add_columns(&in, weights + at, stride, from + at, to + at, 1);
    }
}

/* Reads the weights where they lie in the table. */
static void add_row(const evq_layer *layer, size_t row, float value, float *restrict sums) {
    const size_t units = layer->units;
    const uint8_t *restrict weights = layer->weights + row * units * layer->weight_bytes;
    const float scaled = value * evq_table_float(layer->steps + 4 * row);
    if (!__builtin_islessgreater(scaled, 0.0F)) {
        return;
    }
    if (layer->weight_bytes == 1) {
        for (size_t j = 0; j < units; j++) {
            sums[j] += scaled * (float)evq_layer_integer(weights, 1, j);
        }
    } else {
        for (size_t j = 0; j < units; j++) {
            sums[j] += scaled * (float)evq_layer_integer(weights, 2, j);
        }
    }
}

static void start_layer(const evq_network *network, size_t index, float *sums) {
    const evq_layer *layer = &network->layers[index];
    const size_t stride = evq_layer_stride(layer);
    if (network->unpacked[index]) {
        evq_copy(sums, network->unpacked[index] + layer->inputs * stride, stride * sizeof *sums);
    } else {
        evq_fill(sums, 0, stride * sizeof *sums);
        add_row(layer, layer->inputs, 1, sums);
    }
}

void evq_network_start(const evq_network *network, evq_units *sums) {
    start_layer(network, 0, sums->values);
}

static float clamped_input(const evq_network *network, size_t input, const float *values) {
    const float value = values[network->places[input]];
    if (!network->ranges) {
        return value;
    }
    const uint8_t *range = network->ranges + 8 * (size_t)network->rows[input];
    return evq_f32_clamp(value, evq_table_float(range), evq_table_float(range + 4));
}

static EVQ_NOINLINE void add_in_place(const evq_network *network, terms in, const evq_units *before,
                                      evq_units *after) {
    const evq_layer *layer = &network->layers[0];
    evq_move(after->values, before->values, evq_layer_stride(layer) * sizeof(float));
    for (size_t i = in.first; i < in.end; i++) {
        add_row(layer, network->rows[i], clamped_input(network, i, in.values), after->values);
    }
}

void evq_network_add(const evq_network *network, int group, const float *values,
                     const evq_units *before, evq_units *after) {
    terms in = {network->group_starts[group], network->group_starts[group + 1], values,
                network->places};
    if (!network->unpacked[0]) {
        add_in_place(network, in, before, after);
        return;
    }
    float clamped[EVQ_NETWORK_MAX_INPUTS];
    if (network->ranges) {
        for (size_t i = in.first; i < in.end; i++) {
            clamped[in.places[i]] = clamped_input(network, i, values);
        }
        in.values = clamped;
    }
    add_unpacked(&network->layers[0], network->unpacked[0], in, before->values, after->values);
}

EVQ_INLINE four magnitudes(four values) {
    return (four)((four_bits)values & INT32_MAX);
}

EVQ_INLINE four choose(four_bits mask, four chosen, four otherwise) {
    return (four)((mask & (four_bits)chosen) | (~mask & (four_bits)otherwise));
}

EVQ_INLINE void activate(const evq_layer *layer, float *sums) {
    const size_t first = layer->linear_units / 4, end = evq_layer_stride(layer) / 4;
    if (layer->activation == EVQ_ACTIVATION_LINEAR || first == end) {
        return;
    }
    four *values = (four *)sums;
    const four mixed = values[first];
    if (layer->activation == EVQ_ACTIVATION_RELU) {
        for (size_t j = first; j < end; j++) {
            values[j] = (four)((values[j] > 0) & (four_bits)values[j]);
        }
    } else {
        for (size_t j = first; j < end; j++) {
            values[j] /= 1 + magnitudes(values[j]);
        }
    }
    values[first] = choose((four_bits){0, 1, 2, 3} < layer->linear_units % 4, mixed, values[first]);
}

static void run_layer(const evq_network *network, size_t index, const float *values, float *sums) {
    const evq_layer *layer = &network->layers[index];
    const float *unpacked = network->unpacked[index];
    if (unpacked) {
        const float *biases = unpacked + layer->inputs * evq_layer_stride(layer);
        add_unpacked(layer, unpacked, (terms){0, layer->inputs, values, NULL}, biases, sums);
        return;
    }
    start_layer(network, index, sums);
    for (size_t row = 0; row < layer->inputs; row++) {
        add_row(layer, row, values[row], sums);
    }
}

void evq_network_finish(const evq_network *network, evq_units *sums, float *outputs) {
    evq_units later[2];
    float *values = sums->values;
    size_t index = 0;
    for (;; index++) {
        activate(&network->layers[index], values);
        if (index + 1 >= network->layer_count) {
            break;
        }
        run_layer(network, index + 1, values, later[index % 2].values);
        values = later[index % 2].values;
    }
    /* The limit stands in for NaN too, which overflow in the layers can bring about. */
    _Alignas(16) float results[EVQ_NETWORK_MAX_UNITS + 1];
    const four limit = (four){0} + EVQ_NETWORK_LIMIT;
    for (size_t j = 0; j < evq_layer_stride(&network->layers[index]) / 4; j++) {
        const four value = ((const four *)values)[j];
        const four end = (four)((four_bits)limit | ((value < 0) & INT32_MIN));
        ((four *)results)[j] = choose(magnitudes(value) < limit, value, end);
    }
    results[EVQ_NETWORK_MAX_UNITS] = EVQ_UNKNOWN;
    for (size_t i = 0, count = network->output_count; i < count; i++) {
        outputs[i] = results[network->output_units[i]];
    }
}

void evq_network_run(const evq_network *network, const float *const *groups, float *outputs) {
    evq_units sums;
    evq_network_start(network, &sums);
    for (int group = 0; group < EVQ_ROLE_MAX_GROUPS; group++) {
        if (evq_network_reads(network, group)) {
            evq_network_add(network, group, groups[group], &sums, &sums);
        }
    }
    evq_network_finish(network, &sums, outputs);
}
