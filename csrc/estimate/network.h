/* The one evaluator of a model's networks: dense layers over named inputs.
 *
 * A stage describes each network that it runs as a role: the inputs that it can offer, and the
 * outputs that it wants. A network may read any of those inputs, in any order, through layers of
 * any size within the limits. Nothing here allocates. */
#ifndef EVQ_ESTIMATE_NETWORK_H
#define EVQ_ESTIMATE_NETWORK_H

#include "model/network_table.h"

enum {
    EVQ_ROLE_MAX_GROUPS = 6,
    EVQ_ROLE_MAX_OUTPUTS = 32
};

/* Whatever the weights and inputs are, every output lies within this. */
#define EVQ_NETWORK_LIMIT 1000.0F

/* Names the values of one array of at most 256: `prefix` and then each of `names`. With no
 * `names`, the values are numbered from 0, as in "unit_0". */
typedef struct evq_name_group {
    const char *prefix;
    const char *const *names;
    uint16_t count;
} evq_name_group;

typedef struct evq_role {
    const char *name;
    evq_name_group inputs[EVQ_ROLE_MAX_GROUPS];
    evq_name_group outputs;
    uint8_t optional_outputs; /* so many at the end may be absent, and are then NaN */
    bool optional;            /* a model may lack this network */
    bool hot;                 /* it runs on every frame, so its weights are kept as floats */
} evq_role;

/* A network that is bound to its role. Stages read only `layer_count` and `layers[].units`. */
typedef struct evq_network {
    uint8_t layer_count; /* 0 if the model has no such network */
    uint8_t output_count;
    evq_layer layers[EVQ_NETWORK_MAX_LAYERS];
    const float *unpacked[EVQ_NETWORK_MAX_LAYERS]; /* NULL unless it is hot and there was room */
    const uint8_t *ranges;                         /* in the table, or NULL */
    /* The inputs, sorted by group: each one's row in the table, and its place in its group. */
    uint16_t group_starts[EVQ_ROLE_MAX_GROUPS + 1];
    uint8_t rows[EVQ_NETWORK_MAX_INPUTS], places[EVQ_NETWORK_MAX_INPUTS];
    uint8_t output_units[EVQ_ROLE_MAX_OUTPUTS]; /* EVQ_NETWORK_MAX_UNITS for an absent one */
} evq_network;

typedef struct evq_units {
    _Alignas(16) float values[EVQ_NETWORK_MAX_UNITS];
} evq_units;

/* One run is start, an add for each group of inputs, and finish. What many runs share is added
 * once, and each run goes on from there:
 *
 *     evq_network_start(network, &shared);
 *     evq_network_add(network, FRAME_GROUP, frame_inputs, &shared, &shared);
 *     for each cell:
 *         evq_network_add(network, CELL_GROUP, cell_inputs, &shared, &units);
 *         evq_network_add(network, STATE_GROUP, state, &units, &units);
 *         evq_network_finish(network, &units, outputs);
 */
void evq_network_start(const evq_network *network, evq_units *sums);

/* `values` is in the order of the group's names. Only those that the network names are read. */
void evq_network_add(const evq_network *network, int group, const float *values,
                     const evq_units *before, evq_units *after);

/* Leaves the first layer's activated units in `sums`. The outputs are in the role's order. */
void evq_network_finish(const evq_network *network, evq_units *sums, float *outputs);

/* A whole run. `groups` has an array for each of the role's groups. */
void evq_network_run(const evq_network *network, const float *const *groups, float *outputs);

EVQ_INLINE bool evq_network_reads(const evq_network *network, int group) {
    return network->group_starts[group + 1] > network->group_starts[group];
}

/* The floats in an unpacked row, which is padded to whole vectors. */
EVQ_INLINE size_t evq_layer_stride(const evq_layer *layer) {
    return ((size_t)layer->units + 3) & ~(size_t)3;
}

#endif
