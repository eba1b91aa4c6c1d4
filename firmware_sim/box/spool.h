/* The records that wait for the broker, oldest first, in a fixed ring. It has no lock of its own.
 */
#ifndef BOX_SPOOL_H
#define BOX_SPOOL_H

#include <stdbool.h>

#include "edgevq_record.h"

typedef struct spooled {
    char text[EDGEVQ_RECORD_BYTES];
    uint32_t carried; /* the dropped records that it tells of */
} spooled;

/* `first` and `end` only grow, so a record keeps its number while others come and go. */
typedef struct spool {
    spooled *records;
    uint32_t capacity;
    uint64_t first, end, dropped;
} spool;

/* A full spool drops its oldest. Returns the count that a later record must then tell of. */
uint32_t spool_add(spool *self, const char *text, uint32_t carried);

/* Copies the oldest record and gives its number, unless there is none. */
bool spool_peek(const spool *self, char *text, uint64_t *number);

/* It may have been dropped since it was copied. */
void spool_forget(spool *self, uint64_t number);

#endif
