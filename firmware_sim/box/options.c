#include "options.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char usage[] =
    "usage: box [OPTION VALUE]... ADDRESS:PORT\n"
    "Scores the TS or RTP that arrives on a UDP port, and prints a JSON line a window.\n"
    "  --probe P            parser (default), sampled or headers\n"
    "  --model FILE         a model table, in place of the probe's default\n"
    "  --arena-kib N        all the memory that edgevq gets (8192)\n"
    "  --jitter-packets N   RTP packets held for a late one (64, at most 512)\n"
    "  --silence-ms N       silence after which the signal is reported lost (2000)\n"
    "  --give-up-ms N       silence after which the stream has ended (30000)\n"
    "  --device NAME        also make a summary record a minute, under this name\n"
    "  --name NAME          what the records call the channel (its address)\n"
    "  --label LABELS       of the records, as in region=north,box=x1\n"
    "  --push URL           publish them to mqtt://HOST:PORT or mqtts://USER@HOST:PORT\n"
    "  --push-every N       seconds that a record covers (60)\n"
    "  --push-ca-file FILE, --push-cert FILE, --push-key FILE   for TLS\n"
    "  --spool-records N    records kept while the broker is away (1440)\n"
    "Commands on standard input: tune ADDRESS:PORT [NAME], model FILE, status, quit\n";

static bool parse_count(const char *text, uint32_t least, uint32_t most, uint32_t *count) {
    char *end;
    unsigned long value = strtoul(text, &end, 10);
    *count = (uint32_t)value;
    return end != text && !*end && value >= least && value <= most;
}

static bool parse_probe(const char *text, edgevq_probe *probe) {
    static const char *const names[] = {"parser", "sampled", "headers"};
    for (int i = EDGEVQ_PROBE_PARSER; i <= EDGEVQ_PROBE_HEADERS; i++) {
        if (!strcmp(text, names[i])) {
            *probe = (edgevq_probe)i;
            return true;
        }
    }
    return false;
}

static bool parse_text(options *self, const char *name, const char *value) {
    const struct {
        const char *name, **value;
    } texts[] = {
        {"--model", &self->model},
        {"--device", &self->device},
        {"--name", &self->channel_name},
        {"--label", &self->labels},
        {"--push", &self->push},
        {"--push-ca-file", &self->ca_file},
        {"--push-cert", &self->certificate},
        {"--push-key", &self->key},
    };
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        if (!strcmp(name, texts[i].name)) {
            *texts[i].value = value;
            return true;
        }
    }
    return false;
}

static bool parse_option(options *self, const char *name, const char *value) {
    const uint32_t day_ms = 86400000;
    if (!strcmp(name, "--probe"))
        return parse_probe(value, &self->settings.probe);
    if (!strcmp(name, "--jitter-packets"))
        return parse_count(value, 0, 512, &self->settings.reorder_packets);
    if (!strcmp(name, "--silence-ms"))
        return parse_count(value, 1, day_ms, &self->silence_ms);
    if (!strcmp(name, "--give-up-ms"))
        return parse_count(value, 1, day_ms, &self->give_up_ms);
    if (!strcmp(name, "--arena-kib")) {
        uint32_t kib;
        bool valid = parse_count(value, 1, 1 << 20, &kib);
        self->arena_bytes = (size_t)kib << 10;
        return valid;
    }
    if (!strcmp(name, "--push-every"))
        return parse_count(value, 1, 3600, &self->record_seconds);
    if (!strcmp(name, "--spool-records"))
        return parse_count(value, 1, 100000, &self->spool_records);
    return parse_text(self, name, value);
}

bool options_parse(options *self, int count, char **arguments) {
    *self = (options){.arena_bytes = 8 << 20, .silence_ms = 2000, .give_up_ms = 30000};
    edgevq_default_settings(&self->settings);
    self->settings.reorder_packets = 64;
    self->spool_records = 24 * 60;
    for (int i = 1; i < count; i++) {
        if (arguments[i][0] != '-' && !self->channel) {
            self->channel = arguments[i];
        } else if (i + 1 < count && parse_option(self, arguments[i], arguments[i + 1])) {
            i++;
        } else {
            (void)fprintf(stderr, "box: %.*s is unknown, or its value is wrong\n%s",
                          (int)strcspn(arguments[i], ":"), arguments[i], usage); /* no password */
            return false;
        }
    }
    if (!self->channel)
        (void)fputs(usage, stderr);
    return self->channel != NULL;
}
