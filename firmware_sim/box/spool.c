#include "spool.h"

#include <stdio.h>
#include <string.h>

uint32_t spool_add(spool *self, const char *text, uint32_t carried) {
    spooled *slot = &self->records[self->end % self->capacity];
    uint32_t untold = 0;
    if (self->end++ - self->first == self->capacity) {
        untold = 1 + slot->carried;
        self->first++;
        self->dropped++;
    }
    (void)snprintf(slot->text, sizeof slot->text, "%s", text);
    slot->carried = carried;
    return untold;
}

bool spool_peek(const spool *self, char *text, uint64_t *number) {
    if (self->first == self->end)
        return false;
    memcpy(text, self->records[self->first % self->capacity].text, EDGEVQ_RECORD_BYTES);
    *number = self->first;
    return true;
}

void spool_forget(spool *self, uint64_t number) {
    self->first += self->first == number;
}
