/* All of them use Craig's form of Q (eq. 38), which unlike eqs. 13 to 15 takes equal
 * eigenvalues. */
#include "sim/mlse_bounds.h"

#include "base/numeric.h"

#include <stdlib.h>

enum { ANGLES = 16, LONGEST_EVENT = 25, MOST_EIGEN_CHIPS = 16, DIRECTIONS = 1024, LEVELS = 40 };

/* 1 / sin^2 at the points of the midpoint rule. An integrand's mean over them is twice the rate. */
static double craig_factor(size_t angle, size_t angles)
{
    return pow(sin(MCODE_PI / 2 * ((double)angle + 0.5) / (double)angles), -2);
}

double mcode_matched_filter_bound(size_t taps, double ebn0)
{
    enum { FINE_ANGLES = 512 };
    double sum = 0;
    for (size_t angle = 0; angle < FINE_ANGLES; angle++)
        sum += pow(1 + ebn0 / (double)taps * craig_factor(angle, FINE_ANGLES), -(double)taps);
    return sum / (2 * FINE_ANGLES);
}

/* For the matrix of eq. 22 or 35, whose diagonal is `length`. */
static double pairwise_error(size_t taps, double length, double u1, double u2, const double *snrs)
{
    double sum = 0;
    for (size_t angle = 0; angle < ANGLES; angle++) {
        const double a = 1 + snrs[angle] * length;
        const double b = snrs[angle] * u1;
        const double c = snrs[angle] * u2;
        sum += 1 / (taps == 2 ? a * a - b * b : (a - c) * (a * (a + c) - 2 * b * b));
    }
    return sum / (2 * ANGLES);
}

/* The chances of the signs c of eq. 23: by the last of them (1 if negative), by how many were
 * negative, and by how many differed from the one before. */
typedef struct {
    size_t side;
    double *of[2];
} sign_chances;

/* In place, from the highest counts down. */
static void add_sign(const sign_chances *chances, size_t signs)
{
    const size_t side = chances->side;
    double *plus = chances->of[0];
    double *minus = chances->of[1];
    for (size_t negatives = signs + 1; negatives-- > 0;)
        for (size_t changes = signs; changes-- > 0;) {
            const size_t at = negatives * side + changes;
            plus[at] = (plus[at] + (changes ? minus[at - 1] : 0)) / 2;
            minus[at] =
                negatives ? (minus[at - side] + (changes ? plus[at - side - 1] : 0)) / 2 : 0;
        }
}

static double event_error(const sign_chances *chances, size_t taps, size_t length,
                          const double *snrs)
{
    double sum = 0;
    for (size_t negatives = 0; negatives < length; negatives++)
        for (size_t changes = 0; changes + 1 < length; changes++) {
            const size_t at = negatives * chances->side + changes;
            const double chance = chances->of[0][at] + chances->of[1][at];
            if (chance > 1e-30)
                sum += chance * pairwise_error(taps, (double)length,
                                               (double)length - 1 - 2 * (double)negatives,
                                               (double)length - 2 - 2 * (double)changes, snrs);
        }
    return sum;
}

static bool has_bounds(size_t chips, size_t taps)
{
    return chips >= 2 && (taps == 2 || taps == 3);
}

double mcode_eigen_bound(size_t chips, size_t taps, double ebn0)
{
    const size_t side = LONGEST_EVENT * chips;
    double *table = has_bounds(chips, taps) && chips <= MOST_EIGEN_CHIPS
                        ? calloc(2 * side * side, sizeof *table)
                        : NULL;
    if (!table)
        return NAN;
    double snrs[ANGLES];
    for (size_t angle = 0; angle < ANGLES; angle++)
        snrs[angle] = ebn0 / (double)(chips * taps) * craig_factor(angle, ANGLES);
    const sign_chances chances = {side, {table, table + side * side}};
    chances.of[0][0] = chances.of[1][side] = 0.5;
    double bound = 0;
    for (size_t bits = 1, signs = 1; bits <= LONGEST_EVENT; bits++) {
        while (signs + 1 < bits * chips)
            add_sign(&chances, ++signs);
        bound += (double)bits * event_error(&chances, taps, bits * chips, snrs);
    }
    free(table);
    return bound;
}

/* The labels of Fig. 9, over 4. Index 1 is a negative c. Two taps are three whose last is 0. */
typedef struct {
    double into[2];
    double between[2][2];
    double out_of[2];
} branch_distances;

static double power_of(double complex value)
{
    return creal(value * conj(value));
}

static branch_distances distances_of(const double complex *z)
{
    branch_distances made;
    for (size_t from = 0; from < 2; from++) {
        const double sign = from ? -1 : 1;
        made.into[from] = power_of(z[0]) + power_of(sign * z[0] + z[1]);
        made.out_of[from] = power_of(z[1] + sign * z[2]) + power_of(z[2]);
        made.between[from][0] = power_of(z[1] + sign * z[2] + z[0]);
        made.between[from][1] = power_of(z[1] + sign * z[2] - z[0]);
    }
    return made;
}

static void times_matrix(double *row, double matrix[2][2])
{
    const double first = row[0] * matrix[0][0] + row[1] * matrix[1][0];
    row[1] = row[0] * matrix[0][1] + row[1] * matrix[1][1];
    row[0] = first;
}

/* The transfer function's derivative, with W = exp(-snr): into M^(N - 2) (1 - M^N)^-2 out_of. */
static double weighted_events(const branch_distances *distances, size_t chips, double snr)
{
    double row[2];
    double step[2][2];
    double loop[2][2] = {{1, 0}, {0, 1}};
    for (size_t from = 0; from < 2; from++) {
        row[from] = exp(-snr * distances->into[from]) / 2;
        for (size_t to = 0; to < 2; to++)
            step[from][to] = exp(-snr * distances->between[from][to]) / 2;
    }
    for (size_t chip = 0; chip < chips; chip++) {
        times_matrix(loop[0], step);
        times_matrix(loop[1], step);
        if (chip >= 2)
            times_matrix(row, step);
    }
    double adjugate[2][2] = {{1 - loop[1][1], loop[0][1]}, {loop[1][0], 1 - loop[0][0]}};
    const double determinant = adjugate[0][0] * adjugate[1][1] - loop[0][1] * loop[1][0];
    times_matrix(row, adjugate);
    times_matrix(row, adjugate);
    return (row[0] * exp(-snr * distances->out_of[0]) + row[1] * exp(-snr * distances->out_of[1])) /
           (determinant * determinant);
}

/* Taps of energy 1, evenly spread over all directions by a Kronecker sequence. */
static void direction_of(size_t index, size_t taps, double complex *z)
{
    static const double steps[] = {0.856674883854503, 0.733891856627126, 0.628706721037809,
                                   0.538597257223610};
    double point[4];
    for (size_t i = 0; i < 4; i++)
        point[i] = fmod(0.5 + (double)index * steps[i], 1);
    const double first_two = taps == 2 ? 1 : sqrt(point[2]);
    z[0] = sqrt(first_two * point[0]);
    z[1] = sqrt(first_two * (1 - point[0])) * cexp(I * MCODE_TWO_PI * point[1]);
    z[2] = sqrt(1 - first_two) * cexp(I * MCODE_TWO_PI * point[3]);
}

/* Eq. 17. The taps' energy, over one tap's mean, has Erlang's distribution. */
double mcode_numerical_bound(size_t chips, size_t taps, double ebn0)
{
    if (!has_bounds(chips, taps))
        return NAN;
    const double highest = fmin(25, 60 * (double)taps / ebn0);
    const double spacing = log(1e4) / LEVELS;
    double factors[ANGLES];
    for (size_t angle = 0; angle < ANGLES; angle++)
        factors[angle] = ebn0 / (double)(chips * taps) * craig_factor(angle, ANGLES);
    double bound = 0;
    for (size_t index = 0; index < DIRECTIONS; index++) {
        double complex z[3];
        direction_of(index, taps, z);
        const branch_distances distances = distances_of(z);
        for (size_t level = 0; level < LEVELS; level++) {
            const double energy = highest * exp(-spacing * (double)level);
            double rate = 0;
            for (size_t angle = 0; angle < ANGLES; angle++)
                rate += weighted_events(&distances, chips, energy * factors[angle]) / (2 * ANGLES);
            bound += fmin(rate, 0.5) * pow(energy, (double)taps) * exp(-energy);
        }
    }
    return bound * spacing / (double)(taps - 1) / DIRECTIONS;
}
