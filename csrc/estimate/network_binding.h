/* Finds the network for each role, in a model or among the defaults, and binds it by name. */
#ifndef EVQ_ESTIMATE_NETWORK_BINDING_H
#define EVQ_ESTIMATE_NETWORK_BINDING_H

#include "estimate/network.h"

/* What networks are sought for. */
typedef struct evq_network_need {
    const evq_role *roles;
    size_t role_count;
    edgevq_probe probe;
    edgevq_codec codec;
} evq_network_need;

/* Why a model cannot be used, and the name at fault. The reason is NULL if it can. */
typedef struct evq_refusal {
    const char *reason, *name;
} evq_refusal;

/* Whether the model's own networks fit the roles, whichever codec comes. */
evq_refusal evq_check_roles(const edgevq_model *model, evq_network_need need);

/* The floats that the default networks of the hot roles take when unpacked. */
size_t evq_unpacked_floats(evq_network_need need);

/* Fills one of `networks` for each role. Networks are fitted together, so they all come from the
 * model if it has all that are required, and otherwise all from the defaults. The model must have
 * passed evq_check_roles. What does not fit in `room` runs in place. */
void evq_bind_networks(const edgevq_model *model, evq_network_need need, evq_network *networks,
                       float *room, size_t room_floats);

#endif
