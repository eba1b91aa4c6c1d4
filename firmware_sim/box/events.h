/* The box's output: one JSON object a line, each with an "event" key. */
#ifndef BOX_EVENTS_H
#define BOX_EVENTS_H

#include "edgevq.h"

void event_begin(const char *name);
void event_text(const char *key, const char *text);
void event_json(const char *key, const char *json);
void event_count(const char *key, uint64_t count);
void event_number(const char *key, double number); /* null unless it is finite */
void event_span(const edgevq_context *context, const edgevq_window *span);
void event_end(void);

/* A whole event that holds only a message. */
void event_message(const char *name, const char *message);

#endif
