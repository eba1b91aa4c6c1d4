#include "estimate/network_binding.h"

#define NOWHERE (-1)

/* What follows `start` in `text`, or NULL if it does not begin so. */
static const char *after(const char *text, const char *start) {
    for (; start && *start; start++, text++) {
        if (*text != *start) {
            return NULL;
        }
    }
    return text;
}

static bool same(const char *a, const char *b) {
    const char *rest = after(a, b);
    return rest && !*rest;
}

static int place_in(const evq_name_group *group, const char *name) {
    const char *rest = after(name, group->prefix);
    if (!rest || !*rest) {
        return NOWHERE;
    }
    int place = 0;
    if (group->names) {
        while (place < group->count && !same(rest, group->names[place])) {
            place++;
        }
        return place < group->count ? place : NOWHERE;
    }
    for (; *rest >= '0' && *rest <= '9' && place < group->count; rest++) {
        place = 10 * place + (*rest - '0');
    }
    return !*rest && place < group->count ? place : NOWHERE;
}

static bool serves(const evq_network_record *record, const evq_role *role, edgevq_probe probe) {
    return (record->probes >> probe & 1) && same(record->names + record->name, role->name);
}

/* One for the codec itself comes before one for any codec. */
static bool find(evq_network_reader reader, const evq_role *role, evq_network_need need,
                 evq_network_record *found) {
    bool any = false;
    for (evq_network_record record; evq_next_network(&reader, &record);) {
        const bool exact = record.codec == need.codec;
        if ((exact || (record.codec == 0 && !any)) && serves(&record, role, need.probe)) {
            *found = record;
            any = true;
        }
    }
    return any;
}

static evq_refusal bind_inputs(const evq_network_record *record, const evq_role *role,
                               evq_network *network) {
    const size_t inputs = record->layers[0].inputs;
    bool bound[EVQ_NETWORK_MAX_INPUTS] = {0};
    uint16_t count = 0;
    for (size_t group = 0; group < EVQ_ROLE_MAX_GROUPS; group++) {
        for (size_t row = 0; role->inputs[group].count && row < inputs; row++) {
            const char *name = evq_listed_name(record, record->inputs, row);
            const int place = bound[row] ? NOWHERE : place_in(&role->inputs[group], name);
            if (place != NOWHERE) {
                bound[row] = true;
                network->rows[count] = (uint8_t)row;
                network->places[count++] = (uint8_t)place;
            }
        }
        network->group_starts[group + 1] = count;
    }
    for (size_t row = 0; row < inputs; row++) {
        if (!bound[row]) {
            return (evq_refusal){"a network of the model reads an input that this library lacks: ",
                                 evq_listed_name(record, record->inputs, row)};
        }
    }
    return (evq_refusal){0};
}

static evq_refusal bind_outputs(const evq_network_record *record, const evq_role *role,
                                evq_network *network) {
    network->output_count = (uint8_t)role->outputs.count;
    evq_fill(network->output_units, EVQ_NETWORK_MAX_UNITS, sizeof network->output_units);
    for (size_t unit = 0; unit < record->layers[record->layer_count - 1].units; unit++) {
        const int place = place_in(&role->outputs, evq_listed_name(record, record->outputs, unit));
        if (place != NOWHERE) {
            network->output_units[place] = (uint8_t)unit;
        }
    }
    for (int place = 0; place < role->outputs.count - role->optional_outputs; place++) {
        if (network->output_units[place] == EVQ_NETWORK_MAX_UNITS) {
            return (evq_refusal){"an output is missing from the model's network ", role->name};
        }
    }
    return (evq_refusal){0};
}

static evq_refusal bind_network(const evq_network_record *record, const evq_role *role,
                                evq_network *network) {
    *network = (evq_network){.layer_count = record->layer_count, .ranges = record->ranges};
    evq_copy(network->layers, record->layers, sizeof network->layers);
    const evq_refusal refusal = bind_inputs(record, role, network);
    return refusal.reason ? refusal : bind_outputs(record, role, network);
}

/* A role is required of a model where it is not optional and the defaults fill it. */
static const evq_role *first_unfilled(const edgevq_model *model, evq_network_need need) {
    for (const evq_role *role = need.roles; role < need.roles + need.role_count; role++) {
        evq_network_record record;
        if (!role->optional && !find(evq_read_model_networks(model), role, need, &record) &&
            find(evq_read_default_networks(), role, need, &record)) {
            return role;
        }
    }
    return NULL;
}

evq_refusal evq_check_roles(const edgevq_model *model, evq_network_need need) {
    const evq_role *unfilled = NULL;
    bool complete = false;
    evq_network_reader reader = evq_read_model_networks(model);
    for (evq_network_record record; evq_next_network(&reader, &record);) {
        for (const evq_role *role = need.roles; role < need.roles + need.role_count; role++) {
            if (!serves(&record, role, need.probe)) {
                continue;
            }
            evq_network trial;
            const evq_refusal refusal = bind_network(&record, role, &trial);
            if (refusal.reason) {
                return refusal;
            }
            need.codec = record.codec ? (edgevq_codec)record.codec : EDGEVQ_CODEC_H264;
            unfilled = first_unfilled(model, need);
            complete |= !unfilled;
        }
    }
    return unfilled && !complete ? (evq_refusal){"the model lacks the network ", unfilled->name}
                                 : (evq_refusal){0};
}

static size_t floats_of(const evq_layer *layers, size_t count) {
    size_t floats = 0;
    for (size_t i = 0; i < count; i++) {
        floats += (layers[i].inputs + 1U) * evq_layer_stride(&layers[i]);
    }
    return floats;
}

size_t evq_unpacked_floats(evq_network_need need) {
    size_t floats = 0;
    for (const evq_role *role = need.roles; role < need.roles + need.role_count; role++) {
        evq_network_record record;
        if (role->hot && find(evq_read_default_networks(), role, need, &record)) {
            floats += floats_of(record.layers, record.layer_count);
        }
    }
    return floats;
}

/* The first layer's rows go in the order of the groups. */
static void unpack(evq_network *network, float *room) {
    for (size_t index = 0; index < network->layer_count; index++) {
        const evq_layer *layer = &network->layers[index];
        network->unpacked[index] = room;
        for (size_t i = 0; i <= layer->inputs; i++) {
            const size_t row = index == 0 && i < layer->inputs ? network->rows[i] : i;
            const uint8_t *weights = layer->weights + row * layer->units * layer->weight_bytes;
            const float step = evq_table_float(layer->steps + 4 * row);
            for (size_t j = 0; j < evq_layer_stride(layer); j++) {
                const bool padding = j >= layer->units;
                *room++ =
                    padding ? 0 : step * (float)evq_layer_integer(weights, layer->weight_bytes, j);
            }
        }
    }
}

void evq_bind_networks(const edgevq_model *model, evq_network_need need, evq_network *networks,
                       float *room, size_t room_floats) {
    const evq_network_reader source =
        first_unfilled(model, need) ? evq_read_default_networks() : evq_read_model_networks(model);
    for (size_t i = 0; i < need.role_count; i++) {
        evq_network *network = &networks[i];
        evq_network_record record;
        if (!find(source, &need.roles[i], need, &record)) {
            *network = (evq_network){0};
            continue;
        }
        bind_network(&record, &need.roles[i], network);
        const size_t floats = floats_of(network->layers, network->layer_count);
        if (need.roles[i].hot && floats <= room_floats) {
            unpack(network, room);
            room += floats;
            room_floats -= floats;
        }
    }
}
