/* A set-top box's quality monitor: datagrams and commands in, JSON lines out. */
#define _DEFAULT_SOURCE
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "events.h"
#include "meter.h"
#include "options.h"
#include "tuner.h"

enum {
    TICK_MS = 50,
    DATAGRAMS_A_TURN = 256 /* then commands get theirs, however fast the stream is */
};

typedef struct box {
    options options;
    tuner tuner;
    meter meter;
    uint64_t datagrams;
    int64_t last_heard_ms;
    bool signal_lost, failed;
    int commands; /* -1 once standard input has ended, which does not stop the box */
    char line[4096];
    size_t line_length;
} box;

static volatile sig_atomic_t stopping;

static void stop(int signal_number) {
    (void)signal_number;
    stopping = 1;
}

static int64_t now_ms(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void report(const char *name) {
    event_begin(name);
    event_end();
}

static bool tune(box *self, const char *channel) {
    const char *cause = tuner_tune(&self->tuner, channel);
    if (cause) {
        event_message("tune_refused", cause);
        return false;
    }
    self->failed |= !meter_end_stream(&self->meter);
    self->signal_lost = false;
    self->last_heard_ms = now_ms();
    event_begin("tuned");
    event_count("port", self->tuner.port);
    event_end();
    return true;
}

static void report_status(const box *self) {
    event_begin("status");
    event_count("datagrams", self->datagrams);
    event_count("peak_memory", self->meter.memory.peak);
    event_count("allocations", self->meter.memory.allocations);
    event_end();
}

static void obey(box *self, const char *command) {
    if (!strncmp(command, "tune ", 5))
        tune(self, command + 5);
    else if (!strncmp(command, "model ", 6))
        meter_load_model(&self->meter, command + 6);
    else if (!strcmp(command, "status"))
        report_status(self);
    else if (!strcmp(command, "quit"))
        stopping = 1;
    else if (*command)
        event_message("error", "the commands are tune ADDRESS:PORT, model FILE, status and quit");
}

static void read_commands(box *self) {
    char bytes[256];
    ssize_t count = read(self->commands, bytes, sizeof bytes);
    if (count <= 0)
        self->commands = -1;
    for (ssize_t i = 0; i < count; i++) {
        if (bytes[i] == '\n' || bytes[i] == '\r') {
            self->line[self->line_length] = '\0';
            self->line_length = 0;
            obey(self, self->line);
        } else if (self->line_length + 1 < sizeof self->line) {
            self->line[self->line_length++] = bytes[i];
        }
    }
}

static void read_datagrams(box *self) {
    static uint8_t datagram[65536];
    for (int i = 0; i < DATAGRAMS_A_TURN && !self->failed; i++) {
        ssize_t size = recv(self->tuner.socket, datagram, sizeof datagram, 0);
        if (size < 0)
            return;
        if (self->signal_lost)
            report("signal_back");
        self->signal_lost = false;
        self->datagrams++;
        self->failed |= !meter_receive(&self->meter, datagram, (size_t)size);
        self->last_heard_ms = now_ms();
    }
}

/* A short silence keeps the context, so that what was missed counts as loss when the stream
 * returns. After a long one, whatever comes is a new stream. */
static void watch_silence(box *self) {
    int64_t silence = now_ms() - self->last_heard_ms;
    if (silence >= self->options.silence_ms && !self->signal_lost) {
        self->signal_lost = true;
        report("signal_lost");
    }
    if (silence >= self->options.give_up_ms)
        self->failed |= !meter_end_stream(&self->meter);
}

static void run(box *self) {
    while (!stopping && !self->failed && !ferror(stdout)) {
        struct pollfd inputs[] = {{self->tuner.socket, POLLIN, 0}, {self->commands, POLLIN, 0}};
        (void)poll(inputs, 2, TICK_MS);
        read_datagrams(self);
        watch_silence(self);
        if (inputs[1].revents)
            read_commands(self);
    }
    self->failed |= !meter_end_stream(&self->meter);
    report_status(self);
}

int main(int count, char **arguments) {
    static box self;
    self.tuner.socket = -1;
    self.commands = STDIN_FILENO;
    if (!options_parse(&self.options, count, arguments))
        return 2;
    (void)signal(SIGINT, stop);
    (void)signal(SIGTERM, stop);
    void *memory = malloc(self.options.arena_bytes);
    if (!memory) {
        event_message("error", "the system has no memory for the arena: lower --arena-kib");
        return 1;
    }
    bool started =
        meter_start(&self.meter, &self.options.settings, memory, self.options.arena_bytes) &&
        (!self.options.model || meter_load_model(&self.meter, self.options.model)) &&
        tune(&self, self.options.channel);
    if (started)
        run(&self);
    free(memory);
    return !started || self.failed || ferror(stdout);
}
