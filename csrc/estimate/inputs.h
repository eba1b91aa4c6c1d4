/* The one table of what the networks may read, by the names that a model file uses.
 *
 * Each list is one array of floats. Errors, counts, sizes and speeds are base-2 logarithms, and
 * grey levels are those of 8-bit video. A name keeps its meaning for good: stored models use it. */
#ifndef EVQ_ESTIMATE_INPUTS_H
#define EVQ_ESTIMATE_INPUTS_H

/* clang-format off */

/* What slice headers show of a frame. */
#define EVQ_HEADER_LIST(X) \
    X(EVQ_HEADER_QP, "frame_qp") \
    X(EVQ_HEADER_BITS, "frame_bits") \
    X(EVQ_HEADER_IS_I, "is_i") \
    X(EVQ_HEADER_IS_B, "is_b") \
    X(EVQ_HEADER_REFERENCE, "is_reference") \
    X(EVQ_HEADER_CABAC, "cabac") \
    X(EVQ_HEADER_DEBLOCKING, "deblocking") \
    X(EVQ_HEADER_INTERLACED, "interlaced") \
    X(EVQ_HEADER_SIZE, "frame_size") \
    X(EVQ_HEADER_DISTANCE, "distance") /* to its first reference, in frames */ \
    X(EVQ_HEADER_MATRIX, "matrix_qp")  /* the QP that the scaling matrix adds */ \
    /* The codec. All but H.264 have blocks that exceed the 16x16 grid, so a network that reads
     * only this first input takes each of them for the one that it knows. */ \
    X(EVQ_HEADER_LARGE_BLOCKS, "large_blocks") \
    X(EVQ_HEADER_HEVC, "is_hevc") \
    X(EVQ_HEADER_AV1, "is_av1") \
    X(EVQ_HEADER_VP9, "is_vp9") \
    /* How the encoder was set up: see evq_tools. */ \
    X(EVQ_HEADER_BASE_STATED, "base_qp_stated") \
    X(EVQ_HEADER_BASE_QP, "base_qp_gap") /* from the frame's QP, if it is stated */ \
    X(EVQ_HEADER_CHROMA_QP, "chroma_qp_offset") \
    X(EVQ_HEADER_LARGE_TRANSFORMS, "large_transforms") \
    X(EVQ_HEADER_WEIGHTED, "weighted") \
    X(EVQ_HEADER_BLOCK_QPS, "block_qps") \
    X(EVQ_HEADER_SAMPLE_OFFSETS, "sample_offsets") \
    X(EVQ_HEADER_REFERENCES, "references") \
    X(EVQ_HEADER_SLICES, "slices") \
    /* The latest I frame, and the usual P and B frames. Each gap is from this frame's QP. */ \
    X(EVQ_HEADER_KEY_SEEN, "key_seen") \
    X(EVQ_HEADER_KEY_QP, "key_qp_gap") \
    X(EVQ_HEADER_KEY_BITS, "key_bits") \
    X(EVQ_HEADER_P_SEEN, "p_seen") \
    X(EVQ_HEADER_P_QP, "p_qp_gap") \
    X(EVQ_HEADER_P_BITS, "p_bits") \
    X(EVQ_HEADER_B_SEEN, "b_seen") \
    X(EVQ_HEADER_B_QP, "b_qp_gap") \
    X(EVQ_HEADER_B_BITS, "b_bits") \
    X(EVQ_HEADER_SINCE_KEY, "since_key") \
    X(EVQ_HEADER_QP_JITTER, "qp_jitter") /* how far a frame's QP strays from its type's usual */ \
    X(EVQ_HEADER_B_SHARE, "b_share") \
    /* Where its macroblocks were not read, its cells are an earlier frame's. These tell how the
     * two frames differ. */ \
    X(EVQ_HEADER_UNREAD, "unread") \
    X(EVQ_HEADER_QP_CHANGE, "qp_change") \
    X(EVQ_HEADER_BITS_CHANGE, "bits_change")

/* Means over a cell's macroblocks. After "mean_", the mean over the frame's cells. */
#define EVQ_CELL_LIST(X) \
    X(EVQ_CELL_QP, "qp") \
    X(EVQ_CELL_INTRA, "intra") \
    X(EVQ_CELL_QP_CHANGED, "qp_changed") \
    X(EVQ_CELL_QP_STEP, "qp_step") \
    X(EVQ_CELL_SPLIT_IN_P, "split_in_p") /* in B frames, side data cannot tell a split */ \
    X(EVQ_CELL_SPEED, "speed") \
    X(EVQ_CELL_AT_REST, "at_rest") \
    X(EVQ_CELL_ROUGHNESS, "roughness") /* how far a vector is from its neighbour's */ \
    /* Side data does not show the rest. */ \
    X(EVQ_CELL_SPLIT, "split") \
    X(EVQ_CELL_SKIP, "skip") \
    X(EVQ_CELL_BIPREDICTED, "bipredicted") \
    X(EVQ_CELL_INTRA_4X4, "intra_4x4") \
    X(EVQ_CELL_INTRA_16X16, "intra_16x16") \
    X(EVQ_CELL_TRANSFORM_8X8, "transform_8x8") \
    X(EVQ_CELL_CODED, "coded") \
    X(EVQ_CELL_CODED_QP, "coded_qp") /* where the levels are, against the cell's mean */ \
    X(EVQ_CELL_BAND, "band_0") \
    X(EVQ_CELL_BAND_1, "band_1") \
    X(EVQ_CELL_BAND_2, "band_2") \
    X(EVQ_CELL_BAND_3, "band_3") \
    X(EVQ_CELL_CHROMA, "chroma") \
    X(EVQ_CELL_LEVEL, "level") \
    X(EVQ_CELL_BITS, "bits") \
    X(EVQ_CELL_ENERGY, "energy") \
    /* Means of logarithms: beside the logarithms of means above, they show unevenness. */ \
    X(EVQ_CELL_TYPICAL_COEFFS, "typical_coeffs") \
    X(EVQ_CELL_TYPICAL_BITS, "typical_bits") \
    X(EVQ_CELL_TYPICAL_ENERGY, "typical_energy") \
    X(EVQ_CELL_VECTOR_DIFFERENCE, "vector_difference")

/* What the latest key frame's luma showed of a cell, after "luma_", or of the whole frame, after
 * "mean_luma_". From "mean" on, they are those of luma_cells.h. */
#define EVQ_KEPT_LUMA_LIST(X) \
    X(EVQ_KEPT_LUMA_KNOWN, "known") /* a share, by which all the others are multiplied */ \
    X(EVQ_KEPT_LUMA_QP, "qp") \
    X(EVQ_KEPT_LUMA_MEAN, "mean") \
    X(EVQ_KEPT_LUMA_CONTRAST, "contrast") \
    X(EVQ_KEPT_LUMA_FLATNESS, "flatness") \
    X(EVQ_KEPT_LUMA_TEXTURE_0, "texture_0") \
    X(EVQ_KEPT_LUMA_TEXTURE_1, "texture_1") \
    X(EVQ_KEPT_LUMA_TEXTURE_2, "texture_2") \
    X(EVQ_KEPT_LUMA_TEXTURE_3, "texture_3") \
    X(EVQ_KEPT_LUMA_INFORMATION_0, "information_0") \
    X(EVQ_KEPT_LUMA_INFORMATION_1, "information_1") \
    X(EVQ_KEPT_LUMA_INFORMATION_2, "information_2") \
    X(EVQ_KEPT_LUMA_INFORMATION_3, "information_3") \
    X(EVQ_KEPT_LUMA_EDGES_0, "edges_0") \
    X(EVQ_KEPT_LUMA_EDGES_1, "edges_1") \
    X(EVQ_KEPT_LUMA_EDGES_2, "edges_2") \
    X(EVQ_KEPT_LUMA_EDGES_3, "edges_3")

/* What a cell carries from frame to frame, after "state_". Error and texture are variances. The
 * others mean what training made of them, and stay between -1 and 1. */
#define EVQ_STATE_LIST(X) \
    X(EVQ_STATE_ERROR, "error") \
    X(EVQ_STATE_TEXTURE, "texture") \
    X(EVQ_STATE_MEMORY_0, "memory_0") \
    X(EVQ_STATE_MEMORY_1, "memory_1") \
    X(EVQ_STATE_MEMORY_2, "memory_2") \
    X(EVQ_STATE_MEMORY_3, "memory_3") \
    X(EVQ_STATE_MEMORY_4, "memory_4") \
    X(EVQ_STATE_MEMORY_5, "memory_5")

/* Of a whole frame, from its cells' states. Beside their plain mean, the fusion network has two
 * weighted ones: after "by_information_", as VIF weighs an area, and after "by_edges_", as ADM. */
#define EVQ_TOTAL_LIST(X) \
    X(EVQ_TOTAL_MSE, "log_mse") \
    X(EVQ_TOTAL_DISSIMILARITY, "log_dissimilarity") /* of 1 - SSIM */ \
    X(EVQ_TOTAL_INFORMATION, "log_information") /* the mean of each of the weights above */ \
    X(EVQ_TOTAL_EDGES, "log_edges")

/* Of a frame's estimate at its coded size. */
#define EVQ_DISPLAY_LIST(X) \
    X(EVQ_DISPLAY_UPSCALE, "upscale") /* doublings from the coded size to the display's */ \
    X(EVQ_DISPLAY_SIZE, "size")       /* coded macroblocks: large originals are softer */ \
    X(EVQ_DISPLAY_VMAF, "vmaf")       /* from 0 to 1 */ \
    X(EVQ_DISPLAY_DETAIL, "detail") \
    X(EVQ_DISPLAY_FIDELITY, "fidelity") \
    X(EVQ_DISPLAY_MOTION, "motion") \
    X(EVQ_DISPLAY_CODING_ERROR, "coding_error") \
    X(EVQ_DISPLAY_TEXTURE, "texture")

/* What the loss estimate keeps of the latest I and P frames, after "scene_". */
#define EVQ_SCENE_LIST(X) \
    X(EVQ_SCENE_SIZE, "size") \
    X(EVQ_SCENE_MOTION, "motion") \
    X(EVQ_SCENE_TEXTURE, "texture") \
    X(EVQ_SCENE_CODING_ERROR, "coding_error") \
    X(EVQ_SCENE_I_QP, "i_qp") \
    X(EVQ_SCENE_I_BITS, "i_bits") \
    X(EVQ_SCENE_PREDICTED, "predicted") /* a P frame has come */ \
    X(EVQ_SCENE_P_QP, "p_qp") \
    X(EVQ_SCENE_P_BITS, "p_bits") \
    X(EVQ_SCENE_P_DISTANCE, "p_distance") \
    X(EVQ_SCENE_USUAL_P_BITS, "usual_p_bits") \
    X(EVQ_SCENE_USUAL_MOTION, "usual_motion") \
    /* Headers do not show the rest. */ \
    X(EVQ_SCENE_SPEED, "speed") \
    X(EVQ_SCENE_INTRA, "intra") \
    X(EVQ_SCENE_ROUGHNESS, "roughness")

/* What it keeps of each of their cells, after "cell_". */
#define EVQ_LAST_LIST(X) \
    X(EVQ_LAST_QP, "qp") \
    X(EVQ_LAST_INTRA, "intra") \
    X(EVQ_LAST_SPLIT, "split") \
    X(EVQ_LAST_SPEED, "speed") \
    X(EVQ_LAST_AT_REST, "at_rest") \
    X(EVQ_LAST_ROUGHNESS, "roughness") \
    X(EVQ_LAST_USUAL_SPEED, "usual_speed") \
    X(EVQ_LAST_I_QP, "i_qp") \
    /* Side data does not show the rest. */ \
    X(EVQ_LAST_BITS, "bits") \
    X(EVQ_LAST_ENERGY, "energy") \
    X(EVQ_LAST_USUAL_ENERGY, "usual_energy") \
    X(EVQ_LAST_I_BITS, "i_bits") \
    X(EVQ_LAST_I_ENERGY, "i_energy") \
    X(EVQ_LAST_I_FINE, "i_fine")

/* Of a frame that arrived in part. */
#define EVQ_PATCH_LIST(X) \
    X(EVQ_PATCH_IS_I, "is_i") \
    X(EVQ_PATCH_IS_B, "is_b") \
    X(EVQ_PATCH_BROKEN, "broken") \
    X(EVQ_PATCH_GARBLED, "garbled") \
    X(EVQ_PATCH_CABAC, "cabac") /* and broken */ \
    X(EVQ_PATCH_INTERLACED, "interlaced") \
    X(EVQ_PATCH_BITS_CHANGE, "bits_change") \
    X(EVQ_PATCH_INTRA_NOW, "intra_now") \
    X(EVQ_PATCH_EXACT, "exact") /* the missing macroblocks are known, not guessed */ \
    X(EVQ_PATCH_MISSING, "missing") \
    X(EVQ_PATCH_REPEAT_ERROR, "repeat_error") \
    X(EVQ_PATCH_TEXTURE, "texture") \
    X(EVQ_PATCH_CODING_ERROR, "coding_error") \
    X(EVQ_PATCH_SPEED, "speed") \
    X(EVQ_PATCH_INTRA, "intra") \
    X(EVQ_PATCH_ROUGHNESS, "roughness") \
    X(EVQ_PATCH_MOTION_CHANGE, "motion_change") \
    X(EVQ_PATCH_TEXTURE_CHANGE, "texture_change") \
    X(EVQ_PATCH_DISTANCE, "distance") \
    X(EVQ_PATCH_UNCONCEALED, "unconcealed") /* the decoder leaves stale pixels */

/* Of a frame that shows damage. */
#define EVQ_IMPACT_LIST(X) \
    X(EVQ_IMPACT_MSE, "mse") \
    X(EVQ_IMPACT_AREA, "area") \
    X(EVQ_IMPACT_EVENNESS, "evenness") \
    X(EVQ_IMPACT_CODING_ERROR, "coding_error") \
    X(EVQ_IMPACT_TEXTURE, "texture") \
    X(EVQ_IMPACT_MOTION, "motion") \
    X(EVQ_IMPACT_VMAF, "vmaf") \
    X(EVQ_IMPACT_SIZE, "size") \
    X(EVQ_IMPACT_FROZEN, "frozen") \
    X(EVQ_IMPACT_LOST, "lost") \
    X(EVQ_IMPACT_MISSING, "missing") \
    X(EVQ_IMPACT_IS_B, "is_b") \
    X(EVQ_IMPACT_EXACT, "exact") \
    /* Where the damage that is alive came from. */ \
    X(EVQ_IMPACT_AGE, "age") \
    X(EVQ_IMPACT_FROM_LOST_FRAMES, "from_lost_frames") \
    X(EVQ_IMPACT_FROM_I, "from_i") \
    X(EVQ_IMPACT_FROM_B, "from_b") \
    X(EVQ_IMPACT_MOTION_CHANGE, "motion_change") \
    X(EVQ_IMPACT_REFRESHING, "refreshing") \
    X(EVQ_IMPACT_FROM_BROKEN, "from_broken") \
    X(EVQ_IMPACT_FROM_GARBLED, "from_garbled") \
    X(EVQ_IMPACT_UNCONCEALED, "unconcealed") \
    /* What lies where the damage is. */ \
    X(EVQ_IMPACT_PLAIN_AREA, "plain_area") /* the area whose damage is plain to see */ \
    X(EVQ_IMPACT_DISSIMILARITY, "dissimilarity") /* 1 - SSIM, by each cell's texture */ \
    X(EVQ_IMPACT_LOCAL_TEXTURE, "local_texture") /* each less the whole frame's */ \
    X(EVQ_IMPACT_LOCAL_INFORMATION, "local_information") \
    X(EVQ_IMPACT_LOCAL_SPEED, "local_speed") \
    X(EVQ_IMPACT_LOCAL_ENERGY, "local_energy") \
    X(EVQ_IMPACT_USUAL_SPEED, "usual_speed") /* of the whole frame, by now */ \
    X(EVQ_IMPACT_USUAL_P_BITS, "usual_p_bits") \
    X(EVQ_IMPACT_P_QP, "p_qp")

#define EVQ_AS_INDEX(index, name) index,
#define EVQ_AS_NAME(index, name) name,

enum { EVQ_HEADER_LIST(EVQ_AS_INDEX) EVQ_HEADER_INPUTS };
enum { EVQ_CELL_LIST(EVQ_AS_INDEX) EVQ_CELL_INPUTS };
enum { EVQ_KEPT_LUMA_LIST(EVQ_AS_INDEX) EVQ_KEPT_LUMA_INPUTS };
enum { EVQ_DISPLAY_LIST(EVQ_AS_INDEX) EVQ_DISPLAY_INPUTS };
enum { EVQ_STATE_LIST(EVQ_AS_INDEX) EVQ_CELL_STATES };
enum { EVQ_TOTAL_LIST(EVQ_AS_INDEX) EVQ_TOTALS };
enum { EVQ_SCENE_LIST(EVQ_AS_INDEX) EVQ_SCENE_INPUTS };
enum { EVQ_LAST_LIST(EVQ_AS_INDEX) EVQ_LAST_INPUTS };
enum { EVQ_PATCH_LIST(EVQ_AS_INDEX) EVQ_PATCH_INPUTS };
enum { EVQ_IMPACT_LIST(EVQ_AS_INDEX) EVQ_IMPACT_INPUTS };

/* clang-format on */

#endif
