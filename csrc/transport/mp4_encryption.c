#include "transport/mp4_encryption.h"

#define KEY_GROUP EVQ_BOX('s', 'e', 'i', 'g')

enum {
    NAMES_ITS_TYPE = 1,        /* a flag of saiz and saio */
    HAS_SUBSAMPLES = 2,        /* of senc */
    FRAGMENT_GROUPS = 0x10000, /* higher numbers are those of the fragment's own groups (8.9.4) */
    MOST_GROUPS = 256,
    SUBSAMPLE_BYTES = 6,
    GROUP_ENTRY_BYTES = 20
};

static evq_full_box find_auxiliary(evq_cursor group, const char *name) {
    evq_full_box box = evq_find_full_box(group, name);
    evq_take_bytes(&box.body, box.flags & NAMES_ITS_TYPE ? 8 : 0);
    return box;
}

static evq_full_box find_key_group(evq_cursor group, const char *name) {
    evq_full_box box;
    int tries = 16; /* more kinds of group than any track has */
    do {
        box = evq_open_full_box(tries-- ? evq_next_box(&group, name) : (evq_cursor){0});
    } while (box.body.at && evq_take32(&box.body) != KEY_GROUP);
    return box;
}

bool evq_mp4_ranges_follow(evq_cursor fragment) {
    evq_cursor tracks = evq_find_box(fragment, "moof");
    for (evq_cursor group; (group = evq_next_box(&tracks, "traf")).at;) {
        if (evq_find_box(group, "saio").at && !evq_find_box(group, "senc").at) {
            return true;
        }
    }
    return false;
}

static void begin_group(evq_mp4_encryption *encryption, const evq_mp4_sample *sample) {
    evq_full_box records = evq_find_full_box(sample->group, "senc");
    evq_take32(&records.body); /* the count */
    *encryption = (evq_mp4_encryption){.group = sample->group,
                                       .base = sample->base,
                                       .has_subsamples = records.flags & HAS_SUBSAMPLES,
                                       .records = records.body,
                                       .sizes = find_auxiliary(sample->group, "saiz").body};
    encryption->size = (uint8_t)evq_take(&encryption->sizes, 1);
    evq_take32(&encryption->sizes);
    encryption->described = records.body.at || encryption->sizes.at;
    if (!records.body.at) {
        encryption->offsets = find_auxiliary(sample->group, "saio");
        evq_take32(&encryption->offsets.body);
    }
    evq_full_box members = find_key_group(sample->group, "sbgp");
    evq_take_bytes(&members.body, members.version ? 8 : 4);
    encryption->members.rows = members.body;
}

/* A description of a key group (23001-7, 6), by its number from 1. */
static evq_mp4_protection read_group(evq_cursor boxes, uint32_t number) {
    evq_full_box groups = find_key_group(boxes, "sgpd");
    const uint32_t usual_length = groups.version ? evq_take32(&groups.body) : GROUP_ENTRY_BYTES;
    evq_take_bytes(&groups.body, groups.version > 1 ? 8 : 4);
    evq_cursor entry = {0};
    for (uint32_t i = 0; i < number && number <= MOST_GROUPS; i++) {
        entry =
            evq_take_bytes(&groups.body, usual_length ? usual_length : evq_take32(&groups.body));
    }
    const uint32_t word = evq_take32(&entry);
    return (evq_mp4_protection){.encrypted = !entry.at || (word & 0xFF00),
                                .vector_bytes = (uint8_t)word};
}

static evq_mp4_protection next_protection(evq_mp4_encryption *encryption,
                                          const evq_mp4_track *track, const evq_mp4_entry *entry) {
    const uint32_t member = evq_mp4_next_value(&encryption->members);
    if (member && member != encryption->member) {
        encryption->member = member;
        encryption->protection = member > FRAGMENT_GROUPS
                                     ? read_group(encryption->group, member - FRAGMENT_GROUPS)
                                     : read_group(track->tables, member);
    }
    return member && entry->protectable ? encryption->protection : entry->protection;
}

/* There is one offset for all the records, or one for each run. */
static void follow_offsets(evq_mp4_encryption *encryption, const evq_mp4_held *held) {
    evq_full_box *offsets = &encryption->offsets;
    const uint64_t position = encryption->base + evq_take(&offsets->body, offsets->version ? 8 : 4);
    if (offsets->body.at) {
        const uint64_t before = position - held->start;
        encryption->records = held->bytes;
        evq_take_bytes(&encryption->records, before < SIZE_MAX ? (size_t)before : SIZE_MAX);
    }
}

evq_mp4_ranges evq_mp4_next_ranges(evq_mp4_encryption *encryption, const evq_mp4_track *track,
                                   const evq_mp4_entry *entry, const evq_mp4_sample *sample,
                                   const evq_mp4_held *held) {
    if (sample->group.at) {
        begin_group(encryption, sample);
    }
    if (sample->begins_run) {
        follow_offsets(encryption, held);
    }
    const evq_mp4_protection protection = next_protection(encryption, track, entry);
    const bool sized = encryption->size || encryption->sizes.left;
    evq_cursor record = {0};
    evq_cursor *from = &encryption->records;
    if (sized) {
        const size_t size =
            encryption->size ? encryption->size : (size_t)evq_take(&encryption->sizes, 1);
        /* A record too long for the table's 8 bits has 0 there, and tells its own length. */
        if (size || !protection.encrypted || !encryption->has_subsamples) {
            record = evq_take_bytes(from, size);
            from = &record;
        }
    }
    evq_take_bytes(from, protection.vector_bytes);
    const size_t count = sized || encryption->has_subsamples ? (size_t)evq_take(from, 2) : 0;
    /* Some packagers make a clear lead by leaving the information out, and players accept it. */
    return (evq_mp4_ranges){.encrypted = protection.encrypted && encryption->described,
                            .subsamples = evq_take_bytes(from, count * SUBSAMPLE_BYTES)};
}
