/* Standard output, behind a buffer, so that a reader that stalls never holds up the video. */
#ifndef BOX_OUTPUT_H
#define BOX_OUTPUT_H

#include <stdbool.h>
#include <stdint.h>

void output_print(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* A line that has no room in the buffer is dropped whole, and counted. */
void output_end_line(void);

/* Writes for as long as the reader takes some within `patience_ms`. */
void output_write(int patience_ms);

uint64_t output_lines_dropped(void);
bool output_has_failed(void);

#endif
