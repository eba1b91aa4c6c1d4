/* Reads MP4 (ISO/IEC 14496-12) as it arrives, in any pieces: fragments after their init segment, or
 * a plain file whose index comes first. It holds the index, and passes samples straight on.
 *
 *   mp4_track       the video track, its sample entries and its edit list
 *   mp4_samples     where each sample lies, and its time
 *   mp4_encryption  which of its bytes are encrypted */
#ifndef EVQ_TRANSPORT_MP4_H
#define EVQ_TRANSPORT_MP4_H

#include "framing/framer.h"

typedef struct evq_mp4 evq_mp4;

/* Takes its memory from the carver. With one that only measures, the result is NULL. An index that
 * is too large for that memory is held in more from the allocator, until evq_mp4_close. */
evq_mp4 *evq_mp4_carve(evq_carver *carver, evq_framer *framer, const edgevq_allocator *allocator);
void evq_mp4_close(evq_mp4 *mp4);

/* Takes the movie box (moov) among these boxes, which have no place in the stream. */
void evq_mp4_config(evq_mp4 *mp4, const uint8_t *data, size_t size);

void evq_mp4_send(evq_mp4 *mp4, const uint8_t *data, size_t size);

/* Drops what is half read, and keeps the track. What follows may begin anywhere. */
void evq_mp4_flush(evq_mp4 *mp4);

#endif
