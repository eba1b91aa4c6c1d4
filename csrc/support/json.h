/* Writes JSON into a buffer. What does not fit is only counted. */
#ifndef EVQ_SUPPORT_JSON_H
#define EVQ_SUPPORT_JSON_H

#include "support/base.h"

/* Its owner sets the first three fields, and zeroes the rest. */
typedef struct evq_json {
    char *text;
    size_t capacity;
    bool is_compact; /* with no space after a comma or a colon */
    size_t length;
    bool after_value;
} evq_json;

/* In each of these, `key` is NULL outside an object. A `bracket` is '{' or '[', or else its end. */
void evq_json_open(evq_json *json, const char *key, char bracket);
void evq_json_close(evq_json *json, char bracket);
void evq_json_flag(evq_json *json, const char *key, bool flag);
void evq_json_count(evq_json *json, const char *key, uint64_t count);
/* Nine digits, which tell any two floats apart; null unless it is finite. */
void evq_json_number(evq_json *json, const char *key, double number);
/* NULL is null. A byte that is not part of a UTF-8 character becomes '?'. */
void evq_json_text(evq_json *json, const char *key, const char *text);

/* Ends the text with a zero, and returns the length that it has where all fits. */
size_t evq_json_finish(evq_json *json);

#endif
