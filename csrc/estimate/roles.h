/* The networks that the estimates run. A model file names each, and their inputs and outputs. */
#ifndef EVQ_ESTIMATE_ROLES_H
#define EVQ_ESTIMATE_ROLES_H

#include "estimate/network.h"

enum {
    EVQ_ROLE_CELL,
    EVQ_ROLE_FUSION,
    EVQ_ROLE_DISPLAY,
    EVQ_ROLE_REPEAT,
    EVQ_ROLE_PATCH,
    EVQ_ROLE_IMPACT,
    EVQ_ROLES
};

/* The groups of inputs of the roles that have several. */
enum {
    EVQ_CELL_OF_FRAME,
    EVQ_CELL_OF_MEAN,
    EVQ_CELL_OF_MEAN_LUMA,
    EVQ_CELL_OF_CELL,
    EVQ_CELL_OF_LUMA,
    EVQ_CELL_OF_STATE
};

enum {
    EVQ_REPEAT_OF_SCENE,
    EVQ_REPEAT_OF_CELL,
    EVQ_REPEAT_OF_LUMA
};

enum {
    EVQ_PATCH_OF_FRAME,
    EVQ_PATCH_OF_MEAN_LUMA,
    EVQ_PATCH_OF_CELL,
    EVQ_PATCH_OF_LUMA,
    EVQ_PATCH_OF_REPEAT
};

/* The outputs of the fusion network. */
enum {
    EVQ_FUSED_VMAF,
    EVQ_FUSED_DETAIL,
    EVQ_FUSED_FIDELITY,
    EVQ_FUSED_MOTION,
    EVQ_FUSED_VMAF_V1, /* earlier models lack it */
    EVQ_FUSED
};

extern const evq_role evq_roles[EVQ_ROLES];

#endif
