#define _DEFAULT_SOURCE
#include "publisher.h"

#ifdef BOX_MQTT
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "broker.h"
#include "clock.h"
#include "spool.h"

enum {
    FIRST_PAUSE_MS = 500,
    LONGEST_PAUSE_MS = 60000,
    FINISHING_MS = 3000,
    TICK_MS = 100
};

static struct {
    broker_address address;
    char topic[32 + EDGEVQ_RECORD_NAME_BYTES];
    unsigned seed;
    atomic_bool is_finishing;
    pthread_mutex_t lock; /* of what follows. It is never held while the network is used */
    spool spool;
    publisher_state state;
} shared = {.lock = PTHREAD_MUTEX_INITIALIZER};

static bool take_oldest(char *record, uint64_t *number) {
    pthread_mutex_lock(&shared.lock);
    bool has_one = spool_peek(&shared.spool, record, number);
    pthread_mutex_unlock(&shared.lock);
    return has_one;
}

static void note_outcome(uint64_t number, const char *cause) {
    pthread_mutex_lock(&shared.lock);
    if (!cause)
        spool_forget(&shared.spool, number);
    (void)snprintf(shared.state.trouble, sizeof shared.state.trouble, "%s", cause ? cause : "");
    pthread_mutex_unlock(&shared.lock);
}

/* Pauses double, with jitter, so that a fleet does not return to its broker all at once. */
static void *deliver(void *unused) {
    broker session = {0};
    int pause_ms = FIRST_PAUSE_MS;
    for (int64_t resume_ms = 0;;) {
        char record[EDGEVQ_RECORD_BYTES];
        uint64_t number;
        const char *cause = "";
        if ((now_ms() >= resume_ms || shared.is_finishing) && take_oldest(record, &number)) {
            cause = broker_publish(&session, &shared.address, shared.topic, record);
            note_outcome(number, cause);
            resume_ms = cause ? now_ms() + pause_ms - rand_r(&shared.seed) % (pause_ms / 2) : 0;
            pause_ms = cause ? 2 * pause_ms : FIRST_PAUSE_MS;
            pause_ms = pause_ms < LONGEST_PAUSE_MS ? pause_ms : LONGEST_PAUSE_MS;
        }
        if (cause && !broker_idle(&session))
            (void)poll(NULL, 0, TICK_MS);
    }
    return unused;
}

const char *publisher_start(const options *options, uint32_t seed) {
    shared.address = (broker_address){
        .ca_file = options->ca_file, .certificate = options->certificate, .key = options->key};
    const char *cause = broker_prepare(&shared.address, options->push);
    if (cause)
        return cause;
    (void)snprintf(shared.topic, sizeof shared.topic, "edgevq/records/%s", options->device);
    shared.seed = seed;
    shared.spool.capacity = options->spool_records;
    shared.spool.records = calloc(options->spool_records, sizeof(spooled));
    if (!shared.spool.records)
        return "the system has no memory for the spool: lower --spool-records";
    (void)signal(SIGPIPE, SIG_IGN);
    pthread_t thread;
    return pthread_create(&thread, NULL, deliver, NULL) ? "no thread can be started" : NULL;
}

uint32_t publisher_add(const char *record, uint32_t carried) {
    pthread_mutex_lock(&shared.lock);
    uint32_t untold = spool_add(&shared.spool, record, carried);
    pthread_mutex_unlock(&shared.lock);
    return untold;
}

publisher_state publisher_look(void) {
    pthread_mutex_lock(&shared.lock);
    publisher_state state = shared.state;
    state.waiting = shared.spool.end - shared.spool.first;
    state.dropped = shared.spool.dropped;
    pthread_mutex_unlock(&shared.lock);
    return state;
}

void publisher_finish(void) {
    shared.is_finishing = true;
    for (int64_t end = now_ms() + FINISHING_MS; publisher_look().waiting && now_ms() < end;)
        (void)poll(NULL, 0, TICK_MS);
}

#else /* It cannot start, so no record ever waits. */

const char *publisher_start(const options *options, uint32_t seed) {
    (void)options;
    (void)seed;
    return "this box was built without MQTT: install libmosquitto-dev, and build it again";
}

uint32_t publisher_add(const char *record, uint32_t carried) {
    (void)record;
    return carried;
}

publisher_state publisher_look(void) {
    return (publisher_state){0};
}

void publisher_finish(void) {
}

#endif
