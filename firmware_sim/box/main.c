/* A set-top box's quality monitor: datagrams and commands in, JSON lines out. */
#define _DEFAULT_SOURCE
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "clock.h"
#include "events.h"
#include "meter.h"
#include "options.h"
#include "output.h"
#include "reporter.h"
#include "tuner.h"

enum {
    TICK_MS = 50,
    NO_VIDEO_MS = 10000, /* of data that gives no window; longer than any wait for a key frame */
    LAST_LINES_MS = 3000,
    DATAGRAMS_A_TURN = 256 /* then commands get theirs, however fast the stream is */
};

typedef struct box {
    options options;
    tuner tuner;
    meter meter;
    reporter reporter;
    uint64_t datagrams, own_drops, windows;
    int64_t last_heard_ms, last_video_ms;
    int64_t counted_ms; /* the time up to which an outage has been recorded */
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

static void report(const char *name) {
    event_begin(name);
    event_end();
}

static bool tune(box *self, const char *channel, const char *name) {
    name = name ? name : channel;
    const char *cause = reporter_check(&self->reporter, name, NULL);
    if (!cause)
        cause = tuner_tune(&self->tuner, channel);
    if (cause) {
        event_message("tune_refused", cause);
        return false;
    }
    self->failed |= !meter_end_stream(&self->meter);
    reporter_rename(&self->reporter, name, NULL);
    self->signal_lost = false;
    self->last_heard_ms = self->last_video_ms = now_ms();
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
    event_count("own_drops", self->own_drops);
    event_count("lines_dropped", output_lines_dropped());
    if (self->reporter.publishes) {
        publisher_state state = publisher_look();
        event_count("records_waiting", state.waiting);
        event_count("records_dropped", state.dropped);
    }
    event_end();
}

static void tune_as_told(box *self, char *words) {
    char *name = strchr(words, ' ');
    if (name)
        *name++ = '\0';
    tune(self, words, name);
}

static void obey(box *self, char *command) {
    if (!strncmp(command, "tune ", 5))
        tune_as_told(self, command + 5);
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

static void skip_own_drops(box *self, uint32_t datagrams) {
    self->own_drops += datagrams;
    reporter_count_drops(&self->reporter, datagrams);
    meter_skip_gap(&self->meter);
    event_begin("overflow");
    event_count("own_drops", datagrams);
    event_end();
}

static void read_datagrams(box *self) {
    static uint8_t datagram[65536];
    for (int i = 0; i < DATAGRAMS_A_TURN && !self->failed; i++) {
        uint32_t dropped;
        long size = tuner_receive(&self->tuner, datagram, sizeof datagram, &dropped);
        if (size < 0)
            return;
        if (dropped)
            skip_own_drops(self, dropped);
        if (self->signal_lost) {
            report("signal_back");
            self->last_video_ms = now_ms();
        }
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

/* An outage is recognised only after a while, and then counts from its start. */
static void record_outage(box *self) {
    int64_t now = now_ms();
    if (self->windows != self->meter.windows)
        self->last_video_ms = now;
    self->windows = self->meter.windows;
    bool lacks_video = now - self->last_video_ms >= self->options.silence_ms + NO_VIDEO_MS;
    int64_t start = self->signal_lost ? self->last_heard_ms
                    : lacks_video     ? self->last_video_ms
                                      : now;
    start = start > self->counted_ms ? start : self->counted_ms;
    if (start < now)
        self->counted_ms = now;
    reporter_pass_time(&self->reporter, now - start);
}

/* A box that publishes has work to do without a reader. */
static bool is_unheard(const box *self) {
    return output_has_failed() && !self->reporter.publishes;
}

static void run(box *self) {
    while (!stopping && !self->failed && !is_unheard(self)) {
        struct pollfd inputs[] = {{self->tuner.socket, POLLIN, 0}, {self->commands, POLLIN, 0}};
        (void)poll(inputs, 2, TICK_MS);
        read_datagrams(self);
        watch_silence(self);
        record_outage(self);
        output_write(0);
        if (inputs[1].revents)
            read_commands(self);
    }
    self->failed |= !meter_end_stream(&self->meter);
    reporter_finish(&self->reporter);
    report_status(self);
}

static bool start(box *self) {
    const options *options = &self->options;
    void *memory = malloc(options->arena_bytes);
    const char *cause = memory ? reporter_start(&self->reporter, options)
                               : "the system has no memory for the arena: lower --arena-kib";
    if (cause) {
        event_message("error", cause);
        free(memory);
        return false;
    }
    return meter_start(&self->meter, &options->settings, &self->reporter, memory,
                       options->arena_bytes) &&
           (!options->model || meter_load_model(&self->meter, options->model)) &&
           tune(self, options->channel, options->channel_name);
}

int main(int count, char **arguments) {
    static box self;
    self.tuner.socket = -1;
    self.commands = STDIN_FILENO;
    if (!options_parse(&self.options, count, arguments))
        return 2;
    (void)signal(SIGINT, stop);
    (void)signal(SIGTERM, stop);
    bool started = start(&self);
    if (started)
        run(&self);
    output_write(LAST_LINES_MS);
    /* The publisher may be waiting inside OpenSSL, which exit() would take apart under it. */
    _Exit(!started || self.failed || is_unheard(&self));
}
