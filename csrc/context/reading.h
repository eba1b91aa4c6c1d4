/* Takes units from the framing to the stream's codec, and its pictures on to the scoring. */
#ifndef EVQ_CONTEXT_READING_H
#define EVQ_CONTEXT_READING_H

#include "context/context.h"

/* Fills the context's sink and its codec's host, and starts the first codec. */
void evq_reading_init(edgevq_context *context);

/* Ends the stream: passes on every picture and warning that is still held. */
void evq_reading_end(edgevq_context *context);

/* The same, where a player leaves the stream: the rough edges on both sides raise no warning, and
 * frames that its decoder has yet to show are forgotten. */
void evq_reading_leave(edgevq_context *context);

/* The parser stands in for the decoder probe from here on. */
void evq_reading_refuse_side_data(edgevq_context *context);

/* The status of a call that has read all its bytes. Unreadable video does not end one early, since
 * what follows it may be clear. */
edgevq_status evq_reading_status(edgevq_context *context);

#endif
