#include "codec/libav/side_data.h"

/* The layouts of AVVideoEncParams, AVVideoBlockParams and AVMotionVector, which are part of
 * libavutil's ABI. edgevq_libav.h checks them against the headers that it is compiled with. */
typedef struct parameters {
    unsigned block_count;
    size_t blocks_offset, block_size;
    int type;
    int32_t qp;
} parameters;

typedef struct block_parameters {
    int x, y, width, height;
    int32_t delta_qp;
} block_parameters;

typedef struct exported_vector {
    int32_t source; /* negative for list 0 */
    uint8_t width, height;
    int16_t source_x, source_y, centre_x, centre_y;
    uint64_t flags;
    int32_t x, y;
    uint16_t scale;
} exported_vector;

/* A macroblock is intra until a vector shows otherwise. */
static bool read_qps(const edgevq_side_data *data, const evq_picture *picture, evq_mb *mbs,
                     bool *has_zero) {
    parameters header;
    size_t count = (size_t)picture->mb_width * picture->mb_height;
    if (!data->parameters || data->parameters_size < sizeof header) {
        return false;
    }
    evq_copy(&header, data->parameters, sizeof header);
    if (header.block_count != count || header.block_size < sizeof(block_parameters) ||
        header.blocks_offset > data->parameters_size ||
        (data->parameters_size - header.blocks_offset) / header.block_size < count) {
        return false;
    }
    const uint8_t *delta = (const uint8_t *)data->parameters + header.blocks_offset +
                           offsetof(block_parameters, delta_qp);
    int32_t offset = 6 * (picture->bit_depth - 8);
    evq_mb mb = {.kind = EVQ_MB_INTRA_16X16,
                 .flags = picture->field_pictures ? EVQ_MB_FIELD : 0,
                 .ref = {EVQ_NO_SLOT, EVQ_NO_SLOT}};
    uint32_t lowest = UINT32_MAX;
    for (size_t index = 0; index < count; index++, delta += header.block_size) {
        uint32_t qp = 0;
        evq_copy(&qp, delta, sizeof qp);
        qp += (uint32_t)header.qp;
        lowest = qp < lowest ? qp : lowest;
        mbs[index] = mb;
        mbs[index].qp =
            (int8_t)((qp < (uint32_t)(51 + offset) ? (int32_t)qp : 51 + offset) - offset);
    }
    *has_zero = lowest == 0;
    return true;
}

/* PCM is exported as QP 0. Adaptive quantisation reaches a true 0 too, but not by a leap: so zeros
 * are PCM where all are intra and no other QP is near. They then take the QP before them. */
static void find_pcm(const evq_picture *picture, evq_mb *mbs) {
    const int32_t near = 10;
    int32_t zero = -6 * (picture->bit_depth - 8);
    size_t count = (size_t)picture->mb_width * picture->mb_height;
    int8_t running = picture->slices[0].qp;
    bool leap = running > zero + near;
    for (size_t i = 0; leap && i < count; i++) {
        bool far = mbs[i].qp > zero + near && mbs[i].qp < 52 - near; /* QP wraps from 51 to 0 */
        leap = mbs[i].qp == zero ? mbs[i].kind == EVQ_MB_INTRA_16X16 : far;
    }
    for (size_t i = 0; leap && i < count; i++) {
        if (mbs[i].qp == zero) {
            mbs[i].kind = EVQ_MB_PCM;
            mbs[i].qp = running;
        }
        running = mbs[i].qp;
    }
}

/* In a split macroblock, a list that any partition uses is exported for all, as a zero vector. */
EVQ_INLINE void drop_unused_list(evq_mb *mb) {
    bool still[2] = {!(mb->mv[0].x | mb->mv[0].y), !(mb->mv[1].x | mb->mv[1].y)};
    if (mb->ref[0] != EVQ_NO_SLOT && still[0] != still[1]) {
        mb->ref[still[1]] = EVQ_NO_SLOT;
    }
}

/* Each partition has an entry for each list. Only the top-left one is kept, and the others of its
 * macroblock follow it, so they are stepped over unread. */
static void read_vectors(const edgevq_side_data *data, const evq_picture *picture, evq_mb *mbs) {
    static const uint8_t kinds[4] = {EVQ_MB_8X8, EVQ_MB_16X8, EVQ_MB_8X16, EVQ_MB_16X16};
    static const uint8_t partitions[4] = {4, 2, 2, 1};
    size_t count = data->vectors ? data->vectors_size / sizeof(exported_vector) : 0;
    for (size_t at = 0; at < count;) {
        exported_vector vector;
        evq_copy(&vector, (const uint8_t *)data->vectors + at * sizeof vector, sizeof vector);
        uint32_t shape = (vector.width == 16 ? 1U : 0U) + (vector.height == 16 ? 2U : 0U);
        at += partitions[shape];
        uint32_t x = (uint32_t)vector.centre_x / 16;
        uint32_t y = (uint32_t)vector.centre_y / 16;
        if (EVQ_UNLIKELY(x >= picture->mb_width || y >= picture->mb_height)) {
            continue;
        }
        evq_mb *mb = &mbs[y * picture->mb_width + x];
        int list = vector.source > 0;
        /* libavcodec has already doubled a field's vertical part for the two-partition shapes. */
        uint32_t to_frame = picture->field_pictures && partitions[shape] != 2;
        mb->kind = kinds[shape];
        /* Reference indexes are not exported, so the head of the list stands for all. */
        mb->ref[list] =
            picture->first_ref[list] == EVQ_NO_SLOT ? EVQ_MISSING_SLOT : picture->first_ref[list];
        mb->mv[list] = (evq_mv){(int16_t)vector.x, (int16_t)((uint32_t)vector.y << to_frame)};
        if (list && partitions[shape] > 1) {
            drop_unused_list(mb);
        }
    }
}

/* QP 0 throughout is true only of PCM, which takes a byte a sample, and of slices that say so. */
static bool unfilled(const evq_picture *picture, const evq_mb *mbs) {
    const uint32_t fewest_pcm_bytes = 256;
    int32_t zero = -6 * (picture->bit_depth - 8);
    size_t count = (size_t)picture->mb_width * picture->mb_height;
    for (size_t i = 0; i < count; i++) {
        if (mbs[i].qp != zero) {
            return false;
        }
    }
    return picture->slices[0].qp > zero && picture->bytes / fewest_pcm_bytes < count;
}

evq_side_data_result evq_read_side_data(const edgevq_side_data *data, const evq_picture *picture,
                                        evq_mb *mbs) {
    bool has_zero = false;
    if (!read_qps(data, picture, mbs, &has_zero)) {
        return EVQ_SIDE_DATA_UNFIT;
    }
    if (has_zero && unfilled(picture, mbs)) {
        /* A software decoder leaves the table alone where it can decode nothing. */
        bool sound = !data->damaged && !picture->mbs_lost;
        return sound ? EVQ_SIDE_DATA_UNFILLED : EVQ_SIDE_DATA_UNFIT;
    }
    read_vectors(data, picture, mbs);
    if (has_zero) {
        find_pcm(picture, mbs);
    }
    return EVQ_SIDE_DATA_READ;
}
