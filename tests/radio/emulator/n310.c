/* Preloaded over UHD, this gives the emulator behind its bridge the gains of a USRP N310. That
 * lists three stages without ranges, and refuses to set any of them by name. */
#include <stdio.h>

#pragma GCC visibility push(default)
#include <uhd.h>
#pragma GCC visibility pop

static double overall_gain;

static uhd_error list_stages(uhd_string_vector_handle *names)
{
    uhd_string_vector_push_back(names, "rfic");
    uhd_string_vector_push_back(names, "dsa");
    return uhd_string_vector_push_back(names, "amp");
}

static uhd_error tell_range(const char *stage, uhd_meta_range_handle ranges)
{
    return uhd_meta_range_push_back(ranges, &(uhd_range_t){0, *stage ? 0 : 65, 0});
}

static uhd_error set_gain(double decibels, const char *stage)
{
    overall_gain = *stage ? overall_gain : decibels;
    return *stage ? UHD_ERROR_KEY : UHD_ERROR_NONE;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */
uhd_error uhd_usrp_get_rx_subdev_name(uhd_usrp_handle usrp, size_t channel, char *name, size_t room)
{
    (void)usrp, (void)channel;
    snprintf(name, room, "Magnesium");
    return UHD_ERROR_NONE;
}

#define GAINS_OF(way)                                                                              \
    uhd_error uhd_usrp_get_##way##_gain_names(uhd_usrp_handle usrp, size_t channel,                \
                                              uhd_string_vector_handle *names)                     \
    {                                                                                              \
        (void)usrp, (void)channel;                                                                 \
        return list_stages(names);                                                                 \
    }                                                                                              \
    uhd_error uhd_usrp_get_##way##_gain_range(uhd_usrp_handle usrp, const char *stage,             \
                                              size_t channel, uhd_meta_range_handle ranges)        \
    {                                                                                              \
        (void)usrp, (void)channel;                                                                 \
        return tell_range(stage, ranges);                                                          \
    }                                                                                              \
    uhd_error uhd_usrp_set_##way##_gain(uhd_usrp_handle usrp, double decibels, size_t channel,     \
                                        const char *stage)                                         \
    {                                                                                              \
        (void)usrp, (void)channel;                                                                 \
        return set_gain(decibels, stage);                                                          \
    }                                                                                              \
    uhd_error uhd_usrp_get_##way##_gain(uhd_usrp_handle usrp, size_t channel, const char *stage,   \
                                        double *decibels)                                          \
    {                                                                                              \
        (void)usrp, (void)channel;                                                                 \
        *decibels = *stage ? 0 : overall_gain;                                                     \
        return UHD_ERROR_NONE;                                                                     \
    }

GAINS_OF(rx)
GAINS_OF(tx)
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
