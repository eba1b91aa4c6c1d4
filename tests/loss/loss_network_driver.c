/* Reads rows of inputs, and prints the outputs of the network that it is linked with. */
#include <stdio.h>

#include "stats/loss_network.h"

int main(void) {
    const evq_loss_network *network = &evq_patch_network;
    float inputs[64];
    float outputs[EVQ_MOST_LOSS_UNITS];
    size_t count = (size_t)network->inputs;
    while (fread(inputs, sizeof *inputs, count, stdin) == count) {
        evq_loss_network_run(network, inputs, outputs);
        for (int i = 0; i < network->outputs; i++) {
            printf("%.6f\n", (double)outputs[i]);
        }
    }
    return 0;
}
