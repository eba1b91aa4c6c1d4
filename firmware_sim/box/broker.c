#define _DEFAULT_SOURCE
#include "broker.h"

#ifdef BOX_MQTT
#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "clock.h"

enum {
    KEEPALIVE_SECONDS = 120, /* longer than a record's minute, so that it costs no more traffic */
    ANSWER_MS = 30000,
    TICK_MS = 100
};

static bool copy_part(char *target, size_t room, const char *start, const char *end) {
    size_t length = (size_t)(end - start);
    if (!length || length >= room)
        return false;
    memcpy(target, start, length);
    target[length] = '\0';
    return true;
}

static bool parse_place(broker_address *address, const char *place) {
    bool in_brackets = *place == '[';
    const char *host = place + in_brackets, *end = host + strcspn(host, in_brackets ? "]" : ":/");
    if (!copy_part(address->host, sizeof address->host, host, end) || (in_brackets && !*end++))
        return false;
    long port = address->is_secure ? 8883 : 1883;
    if (*end == ':') {
        char *rest;
        port = strtol(end + 1, &rest, 10);
        end = rest;
    }
    address->port = (int)port;
    return (!*end || !strcmp(end, "/")) && port > 0 && port <= 65535;
}

static bool is_unreadable(const char *path) {
    return path && access(path, R_OK);
}

const char *broker_prepare(broker_address *address, const char *url) {
    const char *usage = "a broker is mqtt://HOST:PORT, or mqtts://USER@HOST:PORT for TLS";
    address->is_secure = !strncmp(url, "mqtts://", 8);
    if (!address->is_secure && strncmp(url, "mqtt://", 7) != 0)
        return usage;
    const char *rest = url + 7 + address->is_secure, *at = strrchr(rest, '@');
    if (at && !copy_part(address->user, sizeof address->user, rest, at))
        return usage;
    if (strchr(address->user, ':'))
        return "give the password in EDGEVQ_MQTT_PASSWORD, where `ps` does not show it";
    if (!parse_place(address, at ? at + 1 : rest))
        return usage;
    if (!address->is_secure && (address->ca_file || address->certificate || address->key))
        return "certificates are for a broker at mqtts://";
    if (address->key && !address->certificate)
        return "a key needs its certificate";
    if (is_unreadable(address->ca_file) || is_unreadable(address->certificate) ||
        is_unreadable(address->key))
        return "a certificate or key cannot be read";
    address->password = getenv("EDGEVQ_MQTT_PASSWORD");
    return mosquitto_lib_init() ? "libmosquitto cannot start" : NULL;
}

static void on_connect(struct mosquitto *client, void *opaque, int reason) {
    (void)client;
    ((broker *)opaque)->answer = reason;
}

static void on_publish(struct mosquitto *client, void *opaque, int message, int reason,
                       const mosquitto_property *properties) {
    (void)message;
    (void)properties;
    on_connect(client, opaque, reason);
}

/* Nobody is there to type a key's passphrase. */
static int no_passphrase(char *buffer, int size, int is_writing, void *opaque) {
    (void)is_writing;
    (void)opaque;
    memset(buffer, 0, (size_t)size);
    return 0;
}

static int secure(struct mosquitto *client, const broker_address *address) {
    const char *key = address->key ? address->key : address->certificate;
    return mosquitto_tls_set(client, address->ca_file, address->ca_file ? NULL : "/etc/ssl/certs",
                             address->certificate, key, no_passphrase);
}

/* `status` is that of the request. A failure of the connection ends the session. */
static const char *await_answer(broker *self, int status) {
    for (int64_t deadline = now_ms() + ANSWER_MS; !status && self->answer < 0;) {
        status = now_ms() < deadline ? mosquitto_loop(self->client, TICK_MS, 1) : MOSQ_ERR_TIMEOUT;
    }
    const char *cause = self->answer > 0             ? mosquitto_reason_string(self->answer)
                        : status == MOSQ_ERR_TIMEOUT ? "the broker does not answer"
                        : status                     ? mosquitto_strerror(status)
                                                     : NULL;
    if (status)
        broker_close(self);
    return cause;
}

static const char *open_session(broker *self, const broker_address *address) {
    struct mosquitto *client = self->client = mosquitto_new(NULL, true, self);
    if (!client)
        return "the system has no memory for a connection";
    mosquitto_connect_callback_set(client, on_connect);
    mosquitto_publish_v5_callback_set(client, on_publish);
    self->answer = -1;
    int status = mosquitto_int_option(client, MOSQ_OPT_PROTOCOL_VERSION, MQTT_PROTOCOL_V5);
    if (!status && address->user[0])
        status = mosquitto_username_pw_set(client, address->user, address->password);
    if (!status && address->is_secure)
        status = secure(client, address);
    if (!status)
        status = mosquitto_connect(client, address->host, address->port, KEEPALIVE_SECONDS);
    const char *cause = await_answer(self, status);
    if (cause)
        broker_close(self);
    return cause;
}

const char *broker_publish(broker *self, const broker_address *address, const char *topic,
                           const char *record) {
    const char *cause = self->client ? NULL : open_session(self, address);
    if (cause)
        return cause;
    self->answer = -1;
    int size = (int)strlen(record);
    return await_answer(self, mosquitto_publish(self->client, NULL, topic, size, record, 1, false));
}

bool broker_idle(broker *self) {
    if (self->client && mosquitto_loop(self->client, TICK_MS, 1))
        broker_close(self);
    return self->client != NULL;
}

void broker_close(broker *self) {
    if (self->client) {
        (void)mosquitto_disconnect(self->client);
        mosquitto_destroy(self->client);
    }
    self->client = NULL;
}
#endif
