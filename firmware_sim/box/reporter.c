#define _DEFAULT_SOURCE
#include "reporter.h"

#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "clock.h"
#include "events.h"

static uint32_t random_number(void) {
    uint32_t number;
    if (getrandom(&number, sizeof number, GRND_NONBLOCK) != sizeof number) /* just after boot */
        number = (uint32_t)(int64_t)(time_of_day() * 1e6) ^ (uint32_t)getpid() << 16;
    return number;
}

const char *reporter_start(reporter *self, const options *options) {
    if (!options->device)
        return options->push ? "--push needs --device" : NULL;
    self->recorder = (edgevq_recorder){.device = options->device,
                                       .channel = self->channel,
                                       .labels = options->labels,
                                       .run = random_number(),
                                       .seconds = options->record_seconds};
    const char *cause = edgevq_record_check(&self->recorder);
    if (!cause && options->push)
        cause = publisher_start(options, self->recorder.run);
    self->publishes = !cause && options->push;
    return cause;
}

static void send_record(reporter *self, const char *record) {
    if (!record)
        return;
    event_begin("record");
    event_json("record", record);
    event_end();
    if (self->publishes) {
        self->carried = publisher_add(record, self->carried);
        edgevq_record_add(&self->recorder, EDGEVQ_RECORD_RECORDS_DROPPED, self->carried);
    }
}

const char *reporter_check(const reporter *self, const char *channel, const char *model) {
    edgevq_recorder trial = self->recorder;
    trial.channel = channel ? channel : trial.channel;
    trial.model = model ? model : trial.model;
    return trial.device ? edgevq_record_check(&trial) : NULL;
}

void reporter_rename(reporter *self, const char *channel, const char *model) {
    if (!self->recorder.device)
        return;
    send_record(self, edgevq_record_end(&self->recorder, time_of_day()));
    if (channel)
        (void)snprintf(self->channel, sizeof self->channel, "%s", channel);
    if (model) {
        (void)snprintf(self->model, sizeof self->model, "%s", model);
        self->recorder.model = self->model;
    }
}

void reporter_window(reporter *self, const edgevq_window *window, const edgevq_details *details) {
    if (self->recorder.device)
        send_record(self, edgevq_record_window(&self->recorder, window, details, time_of_day()));
}

void reporter_count_drops(reporter *self, uint32_t datagrams) {
    edgevq_record_add(&self->recorder, EDGEVQ_RECORD_OWN_DROPS, datagrams);
}

void reporter_pass_time(reporter *self, int64_t silent_ms) {
    if (!self->recorder.device)
        return;
    send_record(self,
                edgevq_record_silence(&self->recorder, (double)silent_ms / 1000, time_of_day()));
    publisher_state state = publisher_look();
    if (strcmp(state.trouble, self->told.trouble) != 0) {
        event_begin(state.trouble[0] ? "push_failed" : "push_back");
        if (state.trouble[0])
            event_text("message", state.trouble);
        event_end();
    }
    self->told = state;
}

void reporter_finish(reporter *self) {
    reporter_rename(self, NULL, NULL);
    publisher_finish();
}
