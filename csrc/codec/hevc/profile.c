/* profile_tier_level() (7.3.3). */
#include "codec/hevc/parameter_sets.h"
#include "codec/hevc/syntax.h"

hevc_profile evq_hevc_read_profile_tier_level(evq_bits *bits, uint32_t max_sub_layers) {
    hevc_profile profile;
    profile.profile_idc = evq_read_u(bits, 8) & 31;
    uint32_t compatible = evq_read_u(bits, 32) & INT32_MAX;
    if (profile.profile_idc == 0 && compatible) {
        profile.profile_idc = (uint8_t)__builtin_clz(compatible);
    }
    evq_hevc_skip_bits(bits, 48); /* source and constraint flags */
    profile.level_idc = (uint8_t)evq_read_u(bits, 8);
    uint32_t present = max_sub_layers > 1 ? evq_read_u(bits, 16) : 0;
    for (uint32_t layer = 1; layer < max_sub_layers; layer++, present <<= 2) {
        evq_hevc_skip_bits(bits, (present & 0x8000 ? 88 : 0) + (present & 0x4000 ? 8 : 0));
    }
    return profile;
}

const char *evq_hevc_profile_name(hevc_profile profile) {
    switch (profile.profile_idc) {
    case 1:
        return "Main";
    case 2:
        return "Main 10";
    case 3:
        return "Main Still Picture";
    case 4:
        return "Range Extensions";
    case 5:
        return "High Throughput";
    case 9:
    case 11:
        return "Screen Content Coding";
    default:
        return "Unknown";
    }
}
