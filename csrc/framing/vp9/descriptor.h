/* The payload descriptor of an RTP packet (RFC 9628, 4.2). */
#ifndef EVQ_FRAMING_VP9_DESCRIPTOR_H
#define EVQ_FRAMING_VP9_DESCRIPTOR_H

#include "support/base.h"

#define VP9_LONGEST_GROUP 16

/* Its first byte. */
enum {
    VP9_HAS_ID = 0x80,
    VP9_PREDICTED = 0x40,
    VP9_HAS_LAYERS = 0x20,
    VP9_FLEXIBLE = 0x10,
    VP9_BEGINS = 0x08,
    VP9_ENDS = 0x04,
    VP9_HAS_STRUCTURE = 0x02
};

/* The pictures that one refers to: bit n is for the one whose ID is n + 1 less. The top bit also
 * stands for all that are further back. */
typedef uint32_t vp9_distances;

/* The pattern in which the pictures of the non-flexible mode refer to each other. */
typedef struct vp9_group {
    uint32_t length; /* 0 if it is unknown, or too long to keep */
    vp9_distances pictures[VP9_LONGEST_GROUP];
} vp9_group;

typedef struct vp9_descriptor {
    uint8_t flags;
    uint16_t id, id_mask;    /* of the picture; the mask is 0 without one */
    vp9_distances distances; /* in the flexible mode */
    size_t size;
} vp9_descriptor;

/* Returns false unless it is sound, and some payload follows it. `group` is written only if it has
 * a scalability structure. */
bool evq_vp9_read_descriptor(vp9_descriptor *descriptor, vp9_group *group, const uint8_t *data,
                             size_t size);

#endif
