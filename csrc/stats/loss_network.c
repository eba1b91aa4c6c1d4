#include "stats/loss_network.h"

void evq_loss_network_run(const evq_loss_network *network, const float *inputs, float *outputs) {
    int width = network->outputs + network->units;
    const int16_t *biases = network->first + (ptrdiff_t)network->inputs * width;
    float bias_step = network->steps[network->inputs];
    float second_step = network->steps[network->inputs + 1];
    float sums[EVQ_MOST_LOSS_UNITS] = {0};
    for (int j = 0; j < width; j++) {
        sums[j] = bias_step * (float)biases[j];
    }
    for (ptrdiff_t i = 0; i < network->inputs; i++) {
        float least = network->range[2 * i];
        float greatest = network->range[2 * i + 1];
        float input = inputs[i] > greatest ? greatest : inputs[i] > least ? inputs[i] : least;
        float scaled = input * network->steps[i];
        for (int j = 0; j < width; j++) {
            sums[j] += scaled * (float)network->first[i * width + j];
        }
    }
    for (int j = 0; j < network->outputs; j++) {
        float correction = 0;
        for (int unit = 0; unit < network->units; unit++) {
            float sum = sums[network->outputs + unit];
            correction += sum > 0 ? sum * (float)network->second[unit * network->outputs + j] : 0;
        }
        outputs[j] = sums[j] + second_step * correction;
    }
}
