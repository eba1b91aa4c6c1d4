/* Opens a model table. Everything is checked here, so that the evaluator need check nothing. */
#include "model/layout.h"

#include "model/network_table.h"

enum {
    NEWEST_VERSION = 2,
    VERSION_AT = 4,
    SIZE_AT = 8,
    CHECKSUM_AT = 12,
    COUNTS_AT = 16,
    CARD_SIZE_AT = 28,
    HEADER_SIZE = 32,
    MAX_TABLE_SIZE = 1 << 20
};

#define MAGIC 0x4D515645U /* "EVQM" */

/* A verdict on a table; the message is NULL where nothing is wrong. */
typedef struct verdict {
    edgevq_status status;
    const char *message;
} verdict;

static verdict corrupt_if(const char *message) {
    return (verdict){message ? EDGEVQ_ERROR_CORRUPT : EDGEVQ_OK, message};
}

/* CRC-32 as in zlib, four bits at a time. */
static uint32_t checksum(const uint8_t *data, size_t size) {
    uint32_t steps[16];
    for (uint32_t nibble = 0; nibble < 16; nibble++) {
        uint32_t step = nibble;
        for (int bit = 0; bit < 4; bit++) {
            step = (step >> 1) ^ ((step & 1U) ? 0xEDB88320U : 0U);
        }
        steps[nibble] = step;
    }
    uint32_t crc = 0xFFFFFFFFU;
    for (size_t i = 0; i < size; i++) {
        crc ^= data[i];
        crc = (crc >> 4) ^ steps[crc & 15U];
        crc = (crc >> 4) ^ steps[crc & 15U];
    }
    return ~crc;
}

/* Bytes past the stated size are ignored, since a flash partition is larger than its table. */
static verdict check_header(const uint8_t *table, size_t size) {
    if (size >= 4 && evq_table_u32(table) != MAGIC) {
        return corrupt_if("not an edgevq model table");
    }
    if (size < HEADER_SIZE) {
        return corrupt_if("the model table is truncated");
    }
    const uint32_t version = evq_table_u32(table + VERSION_AT);
    if (version < 1 || version > NEWEST_VERSION) {
        return (verdict){EDGEVQ_ERROR_UNSUPPORTED,
                         "the model table is of a newer version than this library reads"};
    }
    const uint32_t stated = evq_table_u32(table + SIZE_AT);
    if (stated > MAX_TABLE_SIZE) {
        return (verdict){EDGEVQ_ERROR_LIMIT, "the model table is too large: the limit is 1 MiB"};
    }
    if (stated > size || stated < HEADER_SIZE) {
        return corrupt_if("the model table is truncated");
    }
    if (checksum(table + COUNTS_AT, stated - COUNTS_AT) != evq_table_u32(table + CHECKSUM_AT)) {
        return corrupt_if("the model table is corrupt: its checksum does not match");
    }
    return corrupt_if(NULL);
}

static verdict find_sections(edgevq_model *model) {
    uint32_t offset = HEADER_SIZE;
    for (size_t section = 0; section < EVQ_SECTION_COUNT; section++) {
        model->layout[section] = evq_table_u16(model->table + COUNTS_AT + 2 * section);
        model->layout[EVQ_SECTION_COUNT + section] = offset;
        offset += model->layout[section] * evq_table_record_size((evq_model_section)section);
    }
    if (evq_table_count(model, EVQ_SECTION_INPUTS) > EVQ_MODEL_MAX_INPUTS ||
        evq_table_count(model, EVQ_SECTION_OUTPUTS) > EDGEVQ_MAX_SCORES ||
        evq_table_count(model, EVQ_SECTION_NODES) > EVQ_MODEL_MAX_NODES ||
        evq_table_count(model, EVQ_SECTION_CONSTANTS) > EVQ_MODEL_MAX_CONSTANTS) {
        return (verdict){EDGEVQ_ERROR_LIMIT, "the model is too large: the limits are 256 inputs, "
                                             "8 outputs, 2048 nodes and 32768 constants"};
    }
    const uint64_t end = (uint64_t)offset + evq_table_u32(model->table + CARD_SIZE_AT);
    const uint32_t size = evq_table_u32(model->table + SIZE_AT);
    if (end > size || (end < size && evq_table_u32(model->table + VERSION_AT) == 1)) {
        return corrupt_if("the model table's sections do not add up to its size");
    }
    model->layout[EVQ_LAYOUT_NETWORKS] = (uint32_t)end;
    model->layout[EVQ_LAYOUT_NETWORKS_SIZE] = size - (uint32_t)end;
    return corrupt_if(evq_check_networks(evq_read_model_networks(model)));
}

static const char *check_inputs_and_constants(const edgevq_model *model) {
    const uint32_t names = evq_table_count(model, EVQ_SECTION_NAMES);
    if (names == 0 || *evq_table_name(model, names - 1) != '\0') {
        return "the model's names are not terminated";
    }
    for (uint32_t i = 0; i < evq_table_count(model, EVQ_SECTION_INPUTS); i++) {
        const evq_model_input input = evq_table_input(model, i);
        if (input.name >= names || !evq_in_order(input.low, input.if_unknown, input.high)) {
            return "an input of the model has a bad name or range";
        }
    }
    for (uint32_t i = 0; i < evq_table_count(model, EVQ_SECTION_CONSTANTS); i++) {
        if (!evq_in_order(-EVQ_F32_LIMIT, evq_table_constant(model, i), EVQ_F32_LIMIT)) {
            return "a constant of the model is out of range";
        }
    }
    return NULL;
}

static bool terms_precede(const edgevq_model *model, evq_model_node sum, uint32_t index) {
    for (uint32_t term = sum.a; term < sum.a + sum.b; term++) {
        if (evq_table_term(model, term) >= index) {
            return false;
        }
    }
    return true;
}

static const char *check_node(const edgevq_model *model, evq_model_node node, uint32_t index) {
    static const char cyclic[] = "the model's graph is cyclic or out of order";
    switch (node.op) {
    case EVQ_OP_CONST:
        return NULL;
    case EVQ_OP_INPUT:
    case EVQ_OP_KNOWN:
        return node.a < evq_table_count(model, EVQ_SECTION_INPUTS)
                   ? NULL
                   : "the model reads an input that does not exist";
    case EVQ_OP_SUM:
        if (node.b == 0 || node.a + node.b > evq_table_count(model, EVQ_SECTION_TERMS)) {
            return "a sum in the model has terms that do not exist";
        }
        return terms_precede(model, node, index) ? NULL : cyclic;
    default:
        if (node.op > EVQ_OP_SELECT) {
            return "the model has an unknown operator";
        }
        /* Unused operands are 0, which lets the evaluator fetch all three. */
        return node.a < index && node.b < index && node.c < index ? NULL : cyclic;
    }
}

/* Nodes take their constants in turn, which also bounds the work of a prediction. */
static const char *check_nodes(const edgevq_model *model) {
    uint32_t constants = 0;
    for (uint32_t i = 0; i < evq_table_count(model, EVQ_SECTION_NODES); i++) {
        const evq_model_node node = evq_table_node(model, i);
        constants += node.op == EVQ_OP_SUM ? node.b + 1 : (uint32_t)(node.op == EVQ_OP_CONST);
        if (constants > evq_table_count(model, EVQ_SECTION_CONSTANTS)) {
            return "the model uses more constants than it has";
        }
        const char *fault = check_node(model, node, i);
        if (fault) {
            return fault;
        }
    }
    return NULL;
}

static const char *check_outputs(const edgevq_model *model) {
    const uint32_t nodes = evq_table_count(model, EVQ_SECTION_NODES);
    const uint32_t outputs = evq_table_count(model, EVQ_SECTION_OUTPUTS);
    for (uint32_t i = 0; i < outputs; i++) {
        const evq_model_output output = evq_table_output(model, i);
        const bool interval_ok = output.interval_low == EVQ_MODEL_NO_NODE ||
                                 (output.interval_low < nodes && output.interval_high < nodes);
        if (output.name >= evq_table_count(model, EVQ_SECTION_NAMES) || output.node >= nodes ||
            !interval_ok || !evq_in_order(output.low, output.low, output.high)) {
            return "an output of the model has a bad name, node or range";
        }
    }
    return outputs ? NULL : "the model has no outputs";
}

static verdict check_table(edgevq_model *model, size_t size) {
    verdict result = check_header(model->table, size);
    if (!result.message) {
        result = find_sections(model);
    }
    if (!result.message) {
        result = corrupt_if(check_inputs_and_constants(model));
    }
    if (!result.message) {
        result = corrupt_if(check_nodes(model));
    }
    return result.message ? result : corrupt_if(check_outputs(model));
}

edgevq_status edgevq_model_open(edgevq_model *model, const void *table, size_t size,
                                const char **message) {
    edgevq_model opened = {.table = table};
    verdict result = {EDGEVQ_ERROR_ARGUMENT, "no model table was given"};
    if (model && table) {
        result = check_table(&opened, size);
    }
    if (model) {
        /* A refused table leaves an empty model, which predicts nothing. */
        *model = result.message ? (edgevq_model){0} : opened;
    }
    if (message) {
        *message = result.message;
    }
    return result.status;
}

size_t edgevq_model_input_count(const edgevq_model *model) {
    return evq_table_count(model, EVQ_SECTION_INPUTS);
}

const char *edgevq_model_input_name(const edgevq_model *model, size_t index) {
    if (index >= edgevq_model_input_count(model)) {
        return NULL;
    }
    return evq_table_name(model, evq_table_input(model, index).name);
}
