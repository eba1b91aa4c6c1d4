/* What VP9's framing gives its codec: a packet, which is all the frames of one time stamp. If there
 * are several, a superframe index at its end has their sizes. */
#ifndef EVQ_FRAMING_VP9_PACKET_H
#define EVQ_FRAMING_VP9_PACKET_H

#define VP9_MOST_FRAMES 8
/* The top three bits of the index's first and last byte. The rest are the bytes of a size, less
 * one, in two bits, and the count of frames, less one. */
#define VP9_INDEX_MARKER 0xC0

/* The bits of a unit's label. VP9 does not number its frames, but RTP may. */
enum {
    VP9_LABEL_KNOWS = 1,          /* which frames the packet refers to, so other loss is harmless */
    VP9_LABEL_LACKS_REFERENCE = 2 /* one of those never came */
};
#define VP9_LABEL_TRANSFER_SHIFT 8 /* of a byte: the record's transfer characteristics (H.273) */

#endif
