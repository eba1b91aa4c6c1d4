/* What the rest of the core shares with the session. */
#ifndef EVQ_SESSION_SESSION_H
#define EVQ_SESSION_SESSION_H

#include "edgevq_session.h"

double evq_session_played(const edgevq_session *session);

/* The table of the built-in model. It is generated, with the other default models. */
const void *evq_default_session_model(size_t *size);

#endif
