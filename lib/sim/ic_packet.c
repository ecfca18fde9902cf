#include "sim/ic_packet.h"

#include "channel/fading.h"
#include "dsp/vectors.h"

#include <string.h>

/* Vehicular A, at one tap a chip. */
static const double profile_db[MCODE_IC_PATHS] = {0, -1, -9, -10, -15};

bool mcode_ic_packet_init(mcode_ic_packet *packet, const mcode_ic_conditions *conditions,
                          mcode_error *error)
{
    mcode_ic_settings *settings = &packet->settings;
    packet->conditions = *conditions;
    if (!mcode_ic_settings_load(settings, &conditions->config, &packet->arena, error))
        return false;
    settings->taps = MCODE_IC_PATHS;
    settings->window = settings->chips + MCODE_IC_PATHS - 1;
    const size_t count = conditions->symbol_count * settings->users;
    packet->chip_count = conditions->symbol_count * settings->chips + MCODE_IC_PATHS - 1;
    MCODE_TAKE(&packet->arena, packet->chips, packet->chip_count);
    MCODE_TAKE(&packet->arena, packet->noise, packet->chip_count + MCODE_LINK_TAPS);
    MCODE_TAKE(&packet->arena, packet->symbols, count);
    MCODE_TAKE(&packet->arena, packet->taps, count);
    MCODE_TAKE(&packet->arena, packet->bound, count);
    return mcode_arena_check(&packet->arena, error);
}

void mcode_ic_packet_release(mcode_ic_packet *packet)
{
    mcode_arena_release(&packet->arena);
}

static void draw_channel(mcode_ic_packet *packet, size_t user, mcode_random *random)
{
    const mcode_ic_conditions *conditions = &packet->conditions;
    const double spread = conditions->power_spread_db * log(10) / 10;
    const double power =
        exp(spread * sqrt(2) * crealf(mcode_random_gaussian(random)) - spread * spread / 2);
    double total = 0;
    for (size_t path = 0; path < MCODE_IC_PATHS; path++)
        total += mcode_from_db(profile_db[path]);
    for (size_t path = 0; path < MCODE_IC_PATHS; path++) {
        const float amplitude = (float)sqrt(power * mcode_from_db(profile_db[path]) / total);
        mcode_fading fading;
        mcode_fading_init(&fading, conditions->doppler, 0, random);
        for (size_t i = 0; i < conditions->symbol_count; i++) {
            mcode_complex *tap = &packet->taps[i * packet->settings.users + user][path];
            *tap = amplitude;
            mcode_fading_apply(&fading, i, &(uint64_t){0}, tap, 1);
        }
    }
}

static void send(mcode_ic_packet *packet, size_t user, mcode_random *random)
{
    const mcode_ic_settings *settings = &packet->settings;
    mcode_complex signature[MCODE_IC_MAX_WINDOW];
    for (size_t i = 0; i < packet->conditions.symbol_count; i++) {
        const size_t index = i * settings->users + user;
        const mcode_complex *training = mcode_ic_training(settings, i);
        mcode_complex *symbol = &packet->symbols[index];
        mcode_random_fill_signs(random, symbol, 1);
        *symbol = training ? training[user] : mcode_ic_decide(settings, *symbol);
        if (i == 0 || packet->conditions.doppler > 0)
            mcode_ic_signature(settings, user, packet->taps[index], signature);
        settings->kernels->fir_complex(signature, symbol, 1, packet->chips + i * settings->chips,
                                       settings->window);
    }
}

void mcode_ic_packet_find_bound(mcode_ic_packet *packet, const mcode_reception *link)
{
    const mcode_ic_settings *settings = &packet->settings;
    const size_t length = settings->window + link->tap_count - 1;
    for (size_t user = 0; user < settings->users; user++) {
        const mcode_channel_estimate *used = NULL;
        mcode_complex waveform[MCODE_IC_MAX_WINDOW + MCODE_LINK_TAPS];
        float energy = 0;
        for (size_t i = 0; i < packet->conditions.symbol_count; i++) {
            const size_t index = i * settings->users + user;
            const mcode_channel_estimate *estimate =
                mcode_estimate_at(link, i * settings->chips, NULL);
            if (estimate != used || packet->conditions.doppler > 0) {
                mcode_complex signature[MCODE_IC_MAX_WINDOW];
                mcode_ic_signature(settings, user, packet->taps[index], signature);
                memset(waveform, 0, length * sizeof *waveform);
                mcode_add_convolution(estimate->taps, link->tap_count, signature, settings->window,
                                      waveform);
                energy = (float)mcode_energy(waveform, length);
                used = estimate;
            }
            packet->bound[index] =
                packet->symbols[index] +
                mcode_inner_product(packet->noise + i * settings->chips, waveform, length) / energy;
        }
    }
}

void mcode_ic_packet_draw(mcode_ic_packet *packet, mcode_random *random)
{
    mcode_ic_settings *settings = &packet->settings;
    const uint64_t key = mcode_random_bits(random);
    mcode_ic_draw_codes(key, settings->users, settings->chips, settings->codes);
    mcode_ic_settings_set_codes(settings, settings->codes, NULL);
    memset(packet->noise, 0, packet->chip_count * sizeof(mcode_complex));
    mcode_random_add_noise(random, 1 / mcode_from_db(packet->conditions.ebn0_db), packet->noise,
                           packet->chip_count);
    memcpy(packet->chips, packet->noise, packet->chip_count * sizeof(mcode_complex));
    /* A user's channel does not depend on the packet's length, nor on how many others there are. */
    for (size_t user = 0; user < settings->users; user++) {
        mcode_random own = mcode_random_keyed(key, 1 + user);
        draw_channel(packet, user, &own);
        send(packet, user, &own);
    }
}
