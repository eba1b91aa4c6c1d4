/* Plays a context's windows into its session. */
#ifndef EVQ_CONTEXT_VIEWING_H
#define EVQ_CONTEXT_VIEWING_H

#include "session/session.h"
#include "support/base.h"

/* It starts zeroed. */
typedef struct evq_viewing {
    edgevq_session session;
    bool in_outage; /* the last window ended in one */
} evq_viewing;

void evq_viewing_add(evq_viewing *viewing, const edgevq_window *window, double outage_seconds);

#endif
