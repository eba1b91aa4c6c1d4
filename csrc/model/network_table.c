/* Reads and checks a table's networks. Their weights are whole numbers, so any value is valid. */
#include "model/network_table.h"

enum {
    SECTION_HEADER_SIZE = 4,
    NETWORK_HEADER_SIZE = 8,
    LAYER_HEADER_SIZE = 4
};

#define MAX_STEP 10000.0F

static const char bad_size[] = "the model's networks do not add up to their size";

static bool fail(evq_network_reader *reader, const char *fault) {
    reader->fault = reader->fault ? reader->fault : fault;
    return false;
}

/* NULL, and a fault, if the section ends first. */
static const uint8_t *take(evq_network_reader *reader, size_t size) {
    const uint8_t *start = reader->at;
    if (size > (size_t)(reader->end - start)) {
        fail(reader, bad_size);
        return NULL;
    }
    reader->at += size;
    return start;
}

evq_network_reader evq_read_networks(const uint8_t *section, size_t size) {
    if (size == 0) {
        return (evq_network_reader){0};
    }
    evq_network_reader reader = {.at = section, .end = section + size};
    const uint8_t *header = take(&reader, SECTION_HEADER_SIZE);
    if (header) {
        reader.networks_left = evq_table_u16(header);
        reader.name_bytes = evq_table_u16(header + 2);
        reader.names = (const char *)take(&reader, reader.name_bytes);
    }
    return reader;
}

evq_network_reader evq_read_model_networks(const edgevq_model *model) {
    const uint32_t size = model->layout[EVQ_LAYOUT_NETWORKS_SIZE];
    return evq_read_networks(size ? model->table + model->layout[EVQ_LAYOUT_NETWORKS] : NULL, size);
}

static bool read_layer(evq_network_reader *reader, uint32_t inputs, evq_layer *layer) {
    const uint8_t *header = take(reader, LAYER_HEADER_SIZE);
    if (!header) {
        return false;
    }
    *layer = (evq_layer){NULL, NULL, (uint16_t)inputs, header[0], header[1], header[2], header[3]};
    if (layer->units == 0 || layer->units > EVQ_NETWORK_MAX_UNITS) {
        return fail(reader, "a layer of a network must have 1 to 128 units");
    }
    if (layer->linear_units > layer->units || layer->activation > EVQ_ACTIVATION_SOFTSIGN ||
        layer->weight_bytes < 1 || layer->weight_bytes > 2) {
        return fail(reader, "a layer of a network is of an unknown kind");
    }
    const size_t rows = (size_t)inputs + 1;
    layer->steps = take(reader, 4 * rows);
    layer->weights = take(reader, rows * layer->units * layer->weight_bytes);
    return !reader->fault;
}

bool evq_next_network(evq_network_reader *reader, evq_network_record *record) {
    const uint8_t *header =
        reader->networks_left && !reader->fault ? take(reader, NETWORK_HEADER_SIZE) : NULL;
    if (!header) {
        return false;
    }
    reader->networks_left--;
    *record = (evq_network_record){.names = reader->names,
                                   .name = (uint16_t)evq_table_u16(header),
                                   .codec = header[2],
                                   .probes = header[3],
                                   .layer_count = header[6]};
    size_t width = evq_table_u16(header + 4);
    if (width == 0 || width > EVQ_NETWORK_MAX_INPUTS || record->layer_count == 0 ||
        record->layer_count > EVQ_NETWORK_MAX_LAYERS) {
        return fail(reader, "a network must have 1 to 256 inputs and 1 to 4 layers");
    }
    record->inputs = take(reader, 2 * width);
    record->ranges = header[7] ? take(reader, 8 * width) : NULL;
    for (size_t i = 0; i < record->layer_count; i++) {
        if (!read_layer(reader, (uint32_t)width, &record->layers[i])) {
            return false;
        }
        width = record->layers[i].units;
    }
    record->outputs = take(reader, 2 * width);
    return !reader->fault;
}

static bool names_exist(const uint8_t *list, size_t count, uint32_t name_bytes) {
    for (size_t i = 0; i < count; i++) {
        if (evq_table_u16(list + 2 * i) >= name_bytes) {
            return false;
        }
    }
    return true;
}

static const char *check_network(const evq_network_record *record, uint32_t name_bytes) {
    const size_t inputs = record->layers[0].inputs;
    if (record->name >= name_bytes || record->names[name_bytes - 1] != '\0' ||
        !names_exist(record->inputs, inputs, name_bytes) ||
        !names_exist(record->outputs, record->layers[record->layer_count - 1].units, name_bytes)) {
        return "a network of the model has a bad name";
    }
    for (size_t i = 0; record->ranges && i < inputs; i++) {
        const float low = evq_table_float(record->ranges + 8 * i);
        if (!evq_in_order(low, low, evq_table_float(record->ranges + 8 * i + 4))) {
            return "an input of a network has a bad range";
        }
    }
    for (size_t i = 0; i < record->layer_count; i++) {
        for (size_t row = 0; row <= record->layers[i].inputs; row++) {
            if (!evq_in_order(0, evq_table_float(record->layers[i].steps + 4 * row), MAX_STEP)) {
                return "a step of a network's weights is not between 0 and 10000";
            }
        }
    }
    return NULL;
}

const char *evq_check_networks(evq_network_reader reader) {
    if (reader.networks_left > EVQ_MAX_NETWORKS) {
        return "the model has more than 64 networks";
    }
    evq_network_record record;
    while (evq_next_network(&reader, &record)) {
        reader.fault = check_network(&record, reader.name_bytes);
    }
    return reader.fault || reader.at == reader.end ? reader.fault : bad_size;
}
