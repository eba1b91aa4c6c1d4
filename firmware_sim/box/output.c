#define _DEFAULT_SOURCE
#include "output.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static struct {
    char bytes[256 * 1024]; /* a few minutes of lines */
    size_t whole, used;     /* the ends of the last whole line, and of the one being made */
    uint64_t lines_dropped;
    bool is_full, has_failed;
} output;

void output_print(const char *format, ...) {
    size_t room = sizeof output.bytes - output.used;
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(output.bytes + output.used, room, format, arguments);
    va_end(arguments);
    output.is_full |= length < 0 || (size_t)length >= room;
    output.used += output.is_full ? 0 : (size_t)length;
}

void output_end_line(void) {
    output_print("\n");
    output.lines_dropped += output.is_full;
    output.whole = output.used = output.is_full ? output.whole : output.used;
    output.is_full = false;
    output_write(0);
}

/* The descriptor is shared with other processes, so it stays a blocking one. But a pipe that is
 * ready takes PIPE_BUF bytes at once. */
void output_write(int patience_ms) {
    struct pollfd reader = {STDOUT_FILENO, POLLOUT, 0};
    while (output.whole && !output.has_failed && poll(&reader, 1, patience_ms) > 0) {
        size_t size = output.whole < PIPE_BUF ? output.whole : PIPE_BUF;
        ssize_t written = write(STDOUT_FILENO, output.bytes, size);
        if (written <= 0) {
            output.has_failed = errno != EINTR && errno != EAGAIN;
            return;
        }
        output.whole -= (size_t)written;
        output.used -= (size_t)written;
        memmove(output.bytes, output.bytes + written, output.used);
    }
}

uint64_t output_lines_dropped(void) {
    return output.lines_dropped;
}

bool output_has_failed(void) {
    return output.has_failed;
}
