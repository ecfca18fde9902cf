/* The BCJR kernel, for any width of `vec`. Whoever includes it names it BCJR. */
#ifndef MCODE_KERNELS_BCJR_BODY_H
#define MCODE_KERNELS_BCJR_BODY_H

enum {
    WINDOWS = MCODE_BCJR_WINDOWS,
    STATES = MCODE_BCJR_STATES,
    HALF = STATES / 2,
    ROW = STATES * WINDOWS,
    LANES = sizeof(vec) / sizeof(float),
    GROUPS = WINDOWS / LANES,
};

UNROLLED void weigh_labels(const mcode_bcjr_pass *pass, size_t at, vec input, size_t parities,
                           vec *weights)
{
    UNROLL
    for (unsigned label = 0; label < STATES; label++) {
        weights[label] = vec_splat(1);
        UNROLL
        for (size_t k = 0; k < parities; k++)
            if (mcode_bcjr_parity(label, k))
                weights[label] = vec_mul(weights[label], vec_load(pass->parities[k] + at));
        if (mcode_bcjr_input(label))
            weights[label] = vec_mul(weights[label], input);
    }
}

UNROLLED void take_shares(const vec *values, vec *shares)
{
    const vec sum = vec_add(vec_add(vec_add(values[0], values[1]), vec_add(values[2], values[3])),
                            vec_add(vec_add(values[4], values[5]), vec_add(values[6], values[7])));
    const vec scale = vec_div(vec_splat(1), sum);
    UNROLL
    for (size_t state = 0; state < STATES; state++)
        shares[state] = vec_mul_add(values[state], scale, vec_splat(MCODE_BCJR_FLOOR));
}

UNROLLED void step_forward(const mcode_bcjr_pass *pass, size_t step, size_t lane, size_t parities,
                           vec *shares)
{
    const size_t at = step * WINDOWS + lane;
    const vec input =
        vec_mul(vec_load(pass->systematic + at), vec_gather(pass->priors, pass->prior_places + at));
    vec weights[STATES];
    vec next[STATES];
    vec_store(pass->input + at, input);
    weigh_labels(pass, at, input, parities, weights);
    UNROLL
    for (size_t j = 0; j < HALF; j++) {
        next[j] =
            vec_mul_add(shares[2 * j], weights[j], vec_mul(shares[2 * j + 1], weights[HALF + j]));
        next[HALF + j] =
            vec_mul_add(shares[2 * j], weights[HALF + j], vec_mul(shares[2 * j + 1], weights[j]));
    }
    take_shares(next, shares);
    UNROLL
    for (size_t state = 0; state < STATES; state++)
        vec_store(pass->forward + (step + 1) * ROW + state * WINDOWS + lane, shares[state]);
}

/* Returns each input's chance of being wrong. */
UNROLLED vec step_backward(const mcode_bcjr_pass *pass, size_t step, size_t lane, size_t parities,
                           vec *shares)
{
    const size_t at = step * WINDOWS + lane;
    const float *row = pass->forward + step * ROW + lane;
    const vec input = vec_load(pass->input + at);
    vec weights[STATES];
    vec earlier[STATES];
    vec sums[2];
    weigh_labels(pass, at, input, parities, weights);
    UNROLL
    for (size_t j = 0; j < HALF; j++) {
        const vec even = vec_load(row + 2 * j * WINDOWS);
        const vec odd = vec_load(row + (2 * j + 1) * WINDOWS);
        const vec low = shares[j];
        const vec high = shares[HALF + j];
        earlier[2 * j] = vec_mul_add(low, weights[j], vec_mul(high, weights[HALF + j]));
        earlier[2 * j + 1] = vec_mul_add(low, weights[HALF + j], vec_mul(high, weights[j]));
        const vec straight = vec_mul(vec_mul_add(even, low, vec_mul(odd, high)), weights[j]);
        const vec crossed = vec_mul(vec_mul_add(even, high, vec_mul(odd, low)), weights[HALF + j]);
        sums[j % 2] = j ? vec_add(sums[j % 2], straight) : straight;
        sums[1 - j % 2] = j ? vec_add(sums[1 - j % 2], crossed) : crossed;
        if (pass->labels) {
            vec_store(pass->labels + step * ROW + j * WINDOWS + lane, straight);
            vec_store(pass->labels + step * ROW + (HALF + j) * WINDOWS + lane, crossed);
        }
    }
    take_shares(earlier, shares);
    const vec ratio = vec_div(sums[1], vec_mul(sums[0], input));
    vec_store(pass->extrinsic + at, vec_min(vec_max(ratio, vec_splat(1 / MCODE_BCJR_MOST_RATIO)),
                                            vec_splat(MCODE_BCJR_MOST_RATIO)));
    return vec_div(vec_min(sums[0], sums[1]), vec_add(sums[0], sums[1]));
}

UNROLLED void load_shares(const float *row, vec shares[GROUPS][STATES])
{
    UNROLL
    for (size_t state = 0; state < STATES; state++) {
        UNROLL
        for (size_t group = 0; group < GROUPS; group++)
            shares[group][state] = vec_load(row + state * WINDOWS + group * LANES);
    }
}

UNROLLED float run_pass(const mcode_bcjr_pass *pass, size_t parities)
{
    vec shares[GROUPS][STATES];
    load_shares(pass->forward, shares);
    for (size_t step = 0; step < pass->steps; step++) {
        UNROLL
        for (size_t group = 0; group < GROUPS; group++)
            step_forward(pass, step, group * LANES, parities, shares[group]);
    }
    vec errors = vec_splat(0);
    load_shares(pass->backward, shares);
    for (size_t step = pass->steps; step-- > 0;) {
        UNROLL
        for (size_t group = 0; group < GROUPS; group++)
            errors =
                vec_add(errors, step_backward(pass, step, group * LANES, parities, shares[group]));
    }
    UNROLL
    for (size_t state = 0; state < STATES; state++) {
        UNROLL
        for (size_t group = 0; group < GROUPS; group++)
            vec_store(pass->backward + state * WINDOWS + group * LANES, shares[group][state]);
    }
    float lanes[LANES];
    vec_store(lanes, errors);
    for (size_t lane = 1; lane < LANES; lane++)
        lanes[0] += lanes[lane];
    return lanes[0];
}

float BCJR(const mcode_bcjr_pass *pass)
{
    mcode_bcjr_pass own = *pass; /* which no store can change */
    if (pass->parity_count == 1)
        return run_pass(&own, 1);
    return pass->parity_count == 2 ? run_pass(&own, 2) : run_pass(&own, MCODE_BCJR_PARITIES);
}

#endif
