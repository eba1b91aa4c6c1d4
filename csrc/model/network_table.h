/* The layout of a table's networks, which docs/formats.md describes. */
#ifndef EVQ_MODEL_NETWORK_TABLE_H
#define EVQ_MODEL_NETWORK_TABLE_H

#include "model/layout.h"

enum {
    EVQ_MAX_NETWORKS = 64,
    EVQ_NETWORK_MAX_INPUTS = 256,
    EVQ_NETWORK_MAX_UNITS = 128,
    EVQ_NETWORK_MAX_LAYERS = 4
};

typedef enum evq_activation {
    EVQ_ACTIVATION_LINEAR,
    EVQ_ACTIVATION_RELU,
    EVQ_ACTIVATION_SOFTSIGN
} evq_activation;

/* It has a row of weights for each input, and then one of biases. Each row has a step. */
typedef struct evq_layer {
    const uint8_t *steps, *weights;
    uint16_t inputs;
    uint8_t units;
    uint8_t linear_units; /* so many come first, and skip the activation */
    uint8_t activation, weight_bytes;
} evq_layer;

typedef struct evq_network_record {
    const char *names; /* `name`, `inputs` and `outputs` are offsets from here */
    const uint8_t *inputs, *outputs;
    const uint8_t *ranges; /* may be NULL */
    uint16_t name;
    uint8_t codec;  /* an edgevq_codec */
    uint8_t probes; /* a bit for each that it serves */
    uint8_t layer_count;
    evq_layer layers[EVQ_NETWORK_MAX_LAYERS];
} evq_network_record;

/* Walks over the networks of a table, or over the default ones. */
typedef struct evq_network_reader {
    const uint8_t *at, *end;
    const char *names;
    uint32_t name_bytes, networks_left;
    const char *fault; /* why it stopped early */
} evq_network_reader;

evq_network_reader evq_read_networks(const uint8_t *section, size_t size);
evq_network_reader evq_read_model_networks(const edgevq_model *model);
evq_network_reader evq_read_default_networks(void);

/* False after the last one, or at a fault. It checks sizes, and never reads past the section. */
bool evq_next_network(evq_network_reader *reader, evq_network_record *record);

/* Checks the names and numbers too. Returns the first fault, or NULL. */
const char *evq_check_networks(evq_network_reader reader);

static inline const char *evq_listed_name(const evq_network_record *record, const uint8_t *list,
                                          size_t index) {
    return record->names + evq_table_u16(list + 2 * index);
}

/* The whole number that is stored for a weight. Its row's step says what 1 stands for. */
EVQ_INLINE int32_t evq_layer_integer(const uint8_t *weights, size_t weight_bytes, size_t index) {
    return weight_bytes == 1 ? (int8_t)weights[index] : (int16_t)evq_table_u16(weights + 2 * index);
}

#endif
