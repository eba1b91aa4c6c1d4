#include "stats/loss_network.h"

void evq_loss_network_run(const evq_loss_network *network, const float *inputs, float *outputs) {
    int width = network->outputs + network->units;
    float sums[EVQ_MOST_LOSS_UNITS];
    evq_copy(sums, network->first + (ptrdiff_t)network->inputs * width,
             (size_t)width * sizeof *sums);
    for (ptrdiff_t i = 0; i < network->inputs; i++) {
        float least = network->range[2 * i];
        float greatest = network->range[2 * i + 1];
        float input = inputs[i] > greatest ? greatest : inputs[i] > least ? inputs[i] : least;
        for (int j = 0; j < width; j++) {
            sums[j] += input * network->first[i * width + j];
        }
    }
    for (int j = 0; j < network->outputs; j++) {
        outputs[j] = sums[j];
        for (int unit = 0; unit < network->units; unit++) {
            float sum = sums[network->outputs + unit];
            outputs[j] += sum > 0 ? sum * network->second[unit * network->outputs + j] : 0;
        }
    }
}
