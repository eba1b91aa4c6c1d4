/* edgevq: one opinion score for a whole viewing, from its MOS over time and its stalls.
 * SPDX-License-Identifier: Apache-2.0 */
#ifndef EDGEVQ_SESSION_H
#define EDGEVQ_SESSION_H

#include "edgevq.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A viewing of any length. Set it to zero to begin one. Its fields are the library's. */
typedef struct edgevq_session {
    double state[24];
} edgevq_session;

/* The viewing of all that a context has scored. The context plays each window's `mos` into it, and
 * an outage as a stall. It lives as long as the context, and outlasts edgevq_flush. */
EDGEVQ_API edgevq_session *edgevq_get_session(edgevq_context *context);

/* Reports that playback waited for `seconds` at the media time `at`. At 0 it is the start-up delay.
 * Reports in a row with the same `at` add up to one stall, so a long one can be told in parts. */
EDGEVQ_API edgevq_status edgevq_session_stall(edgevq_session *session, double at, double seconds);

/* For a session of the caller's own: plays `seconds` of video whose MOS is from 1 to 5. */
EDGEVQ_API edgevq_status edgevq_session_play(edgevq_session *session, float mos, double seconds);

/* Gives `session_mos` for the viewing so far, or EDGEVQ_ERROR_NO_VIDEO before anything has played.
 * `model` is NULL for the built-in one. A model that reads other features is unsupported. */
EDGEVQ_API edgevq_status edgevq_session_score(const edgevq_session *session,
                                              const edgevq_model *model, edgevq_score *score);

/* The features that a session model may read. Past the end they are NULL and NaN. */
EDGEVQ_API const char *edgevq_session_feature_name(size_t index);
EDGEVQ_API float edgevq_session_feature(const edgevq_session *session, size_t index);

#ifdef __cplusplus
}
#endif

#endif
