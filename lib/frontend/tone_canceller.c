#include "frontend/tone_canceller.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

#include <string.h>

/* A tone's power, over the variance of a block's estimate. Lower subtracts noise, and higher
 * leaves weak tones in. */
#define PRESENCE_THRESHOLD 4.0
/* A change of this power, in the same unit, is followed at once. Lower takes the signal for a
 * jump, and higher follows a keyed tone late. */
#define JUMP_THRESHOLD 12.0
/* For smaller changes. Higher follows phase noise better, and cuts a wider notch into the
 * signal. */
#define STEP_SIZE 0.125

enum {
    BLOCK = MCODE_TONE_BLOCK,
    WINDOW = MCODE_TONE_WINDOW,
    LOOK_INTERVAL = 8 * WINDOW,
    ON_BLOCKS = 3,        /* after it was last seen */
    MEMORY_BLOCKS = 1024, /* so that a strong burst on top of it does not make it forgotten */
};

bool mcode_tone_canceller_init(mcode_tone_canceller *canceller, size_t antennas, mcode_arena *arena)
{
    canceller->kernels = mcode_select_kernels();
    canceller->antennas = antennas;
    mcode_tone_canceller_reset(canceller);
    return mcode_tone_finder_init(&canceller->finder, arena);
}

void mcode_tone_canceller_reset(mcode_tone_canceller *canceller)
{
    canceller->sample = 0;
    canceller->holds = true;
    for (size_t antenna = 0; antenna < canceller->antennas; antenna++) {
        canceller->paths[antenna].count = 1;
        canceller->paths[antenna].tones[0] = (mcode_tone){0};
    }
}

/* It takes the place of one at the same frequency, or if need be of the one unseen the longest. */
static void add_tone(mcode_tone_path *path, double frequency)
{
    size_t place = 1;
    while (place < path->count && fabs(remainder(path->tones[place].frequency - frequency,
                                                 MCODE_TWO_PI)) > MCODE_TWO_PI / WINDOW)
        place++;
    if (place > MCODE_MOST_TONES) {
        place = 1;
        for (size_t i = 2; i < path->count; i++)
            place = path->tones[i].quiet_blocks > path->tones[place].quiet_blocks ? i : place;
        if (path->tones[place].quiet_blocks < ON_BLOCKS)
            return;
    }
    path->tones[place] = (mcode_tone){.frequency = frequency};
    path->count = MCODE_MAX(path->count, place + 1);
}

static bool look(mcode_tone_canceller *canceller, mcode_tone_path *path,
                 const mcode_complex *window)
{
    double frequencies[MCODE_MOST_TONES];
    const size_t count = mcode_find_tones(&canceller->finder, window, frequencies);
    for (size_t i = 0; i < count; i++)
        add_tone(path, frequencies[i]);
    return count > 0;
}

static void subtract(const mcode_kernels *kernels, const mcode_complex *wave,
                     double complex amplitude, mcode_complex *samples, size_t count)
{
    kernels->fir_complex(wave, &(mcode_complex){(mcode_complex)-amplitude}, 1, samples, count);
}

/* A loop of second order on what the prediction left. Returns the amplitude's correction. */
static double complex follow(mcode_tone *tone, double complex error, double variance,
                             bool may_drift)
{
    const double complex measured = tone->amplitude + error;
    const bool was_seen = tone->quiet_blocks == 0 && tone->amplitude != 0;
    const double agility =
        tone->amplitude == 0 || pow(cabs(error), 2) > JUMP_THRESHOLD * variance ? 1 : STEP_SIZE;
    const bool is_seen =
        pow(cabs(tone->amplitude + agility * error), 2) > PRESENCE_THRESHOLD * variance;
    tone->quiet_blocks = is_seen ? 0 : tone->quiet_blocks + 1;
    tone->absence = is_seen ? tone->absence - MCODE_MIN(tone->absence, 2) : tone->absence + 1;
    if (may_drift && was_seen && is_seen)
        tone->frequency += agility * agility / 2 * carg(measured * conj(tone->amplitude)) / BLOCK;
    return agility * error;
}

static void follow_and_subtract(const mcode_kernels *kernels, mcode_tone_path *path,
                                mcode_complex *samples, size_t count)
{
    mcode_complex waves[1 + MCODE_MOST_TONES][BLOCK];
    for (size_t i = 0; i < path->count; i++) {
        for (size_t n = 0; n < count; n++)
            waves[i][n] = 1;
        mcode_rotate(kernels, waves[i], 0, path->tones[i].frequency, waves[i], count);
        subtract(kernels, waves[i], path->tones[i].amplitude, samples, count);
    }
    for (size_t i = path->count; i-- > 0;) {
        mcode_tone *tone = &path->tones[i];
        const double turn = tone->frequency * BLOCK;
        const double complex error = mcode_inner_product(samples, waves[i], count) / (double)count;
        const double rest = mcode_energy(samples, count) / (double)count - pow(cabs(error), 2);
        if (isfinite(rest) && count == BLOCK) {
            const double complex correction = follow(tone, error, fabs(rest) / BLOCK, i > 0);
            subtract(kernels, waves[i], correction, samples, count);
            tone->amplitude += correction;
        }
        tone->amplitude *= cabs(tone->amplitude) > 1e-30 ? cexp(I * turn) : 0;
    }
    subtract(kernels, waves[0], -path->tones[0].amplitude, samples, count);
}

static void cancel_block(const mcode_kernels *kernels, mcode_tone_path *path,
                         mcode_complex *samples, size_t count)
{
    mcode_complex given[BLOCK];
    memcpy(given, samples, count * sizeof *samples);
    follow_and_subtract(kernels, path, samples, count);
    /* After a tone that was far stronger, the estimates can take long to die away. */
    if (!(mcode_energy(samples, count) <= 2 * mcode_energy(given, count))) {
        memcpy(samples, given, count * sizeof *samples);
        for (size_t i = 0; i < path->count; i++) {
            path->tones[i].amplitude = 0;
            path->tones[i].quiet_blocks++;
        }
    }
    for (size_t i = path->count; i-- > 1;)
        if (path->tones[i].absence > MEMORY_BLOCKS)
            path->tones[i] = path->tones[--path->count];
}

/* Learns the tones on copies of the first window, so that even the first burst is rid of them. A
 * strong tone hides weaker ones until it is cancelled. */
static void pretrain(mcode_tone_canceller *canceller, mcode_tone_path *path)
{
    mcode_complex copy[WINDOW];
    for (int round = 0;
         round < MCODE_MOST_TONES && look(canceller, path, round ? copy : path->window); round++)
        for (int pass = 0; pass < 2; pass++) {
            memcpy(copy, path->window, sizeof copy);
            for (size_t n = 0; n < WINDOW; n += BLOCK)
                cancel_block(canceller->kernels, path, copy + n, BLOCK);
            for (mcode_tone *tone = path->tones; tone < path->tones + path->count; tone++)
                tone->amplitude *= cexp(-I * tone->frequency * WINDOW);
        }
}

static bool has_tone_on(const mcode_tone_path *path)
{
    for (size_t i = 1; i < path->count; i++)
        if (path->tones[i].quiet_blocks < ON_BLOCKS)
            return true;
    return false;
}

/* Works on the samples since the last block's end, or the stream's start, and appends them to the
 * output if they were held. Returns how many that were. */
static size_t finish_block(mcode_tone_canceller *canceller, size_t made)
{
    const bool is_start = canceller->sample <= WINDOW;
    const size_t end = (canceller->sample - 1) % WINDOW + 1;
    const size_t first = is_start ? 0 : (end - 1) / BLOCK * BLOCK;
    const size_t released = canceller->holds ? end - first : 0;
    canceller->holds = false;
    for (mcode_tone_path *path = canceller->paths; path < canceller->paths + canceller->antennas;
         path++) {
        if (is_start && end == WINDOW)
            pretrain(canceller, path);
        for (size_t n = first; n < end && path->count > 1; n += BLOCK)
            cancel_block(canceller->kernels, path, path->window + n,
                         MCODE_MIN(end - n, (size_t)BLOCK));
        memcpy(path->out + made, path->window + first, released * sizeof(mcode_complex));
        if (canceller->sample % LOOK_INTERVAL == WINDOW && !is_start)
            look(canceller, path, path->window);
        canceller->holds |= has_tone_on(path);
    }
    return released;
}

size_t mcode_cancel_tones(mcode_tone_canceller *canceller, const mcode_complex **samples,
                          size_t count, bool ends)
{
    const bool is_idle =
        canceller->paths[0].count == 1 && canceller->paths[canceller->antennas - 1].count == 1;
    const size_t phase = canceller->sample % LOOK_INTERVAL;
    if (is_idle && phase >= WINDOW && phase + count <= LOOK_INTERVAL) {
        canceller->sample += count;
        return count;
    }
    size_t made = 0;
    for (size_t done = 0, taken; done < count; done += taken) {
        const size_t place = canceller->sample % WINDOW;
        const size_t room = canceller->sample < WINDOW ? WINDOW - place : BLOCK - place % BLOCK;
        taken = MCODE_MIN(count - done, room);
        for (size_t antenna = 0; antenna < canceller->antennas; antenna++) {
            mcode_tone_path *path = &canceller->paths[antenna];
            memcpy(path->window + place, samples[antenna] + done, taken * sizeof(mcode_complex));
            if (!canceller->holds)
                memcpy(path->out + made, samples[antenna] + done, taken * sizeof(mcode_complex));
        }
        made += canceller->holds ? 0 : taken;
        canceller->sample += taken;
        if (taken == room)
            made += finish_block(canceller, made);
    }
    if (ends && canceller->holds &&
        canceller->sample % (canceller->sample < WINDOW ? WINDOW : BLOCK) != 0)
        made += finish_block(canceller, made);
    for (size_t antenna = 0; antenna < canceller->antennas; antenna++)
        samples[antenna] = canceller->paths[antenna].out;
    return made;
}
