/* One MQTT session, through libmosquitto. Its calls wait, so they belong on a thread of their own.
 */
#ifndef BOX_BROKER_H
#define BOX_BROKER_H

#include <stdbool.h>

typedef struct broker_address {
    char host[256], user[128];
    const char *password, *ca_file, *certificate, *key; /* each may be NULL */
    int port;
    bool is_secure;
} broker_address;

typedef struct broker {
    struct mosquitto *client; /* NULL while there is no session */
    int answer;               /* the reason code that was waited for; -1 until it comes */
} broker;

/* All that return text return NULL, or the cause of a failure. */

/* Reads mqtt[s]://[USER@]HOST[:PORT] into an address whose files are already named. */
const char *broker_prepare(broker_address *address, const char *url);

/* Connects if need be. It succeeds once the broker has taken the record for some collector. */
const char *broker_publish(broker *self, const broker_address *address, const char *topic,
                           const char *record);

/* Keeps the session alive for a moment, if there is one. Says whether there was. */
bool broker_idle(broker *self);

void broker_close(broker *self);

#endif
