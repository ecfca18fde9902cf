/* The chip pulse: a root-raised cosine, of energy 1 for a time in chips. */
#ifndef MCODE_DSP_PULSE_SHAPE_H
#define MCODE_DSP_PULSE_SHAPE_H

#define MCODE_ROLL_OFF 0.35

enum { MCODE_PULSE_REACH = 6 }; /* chips on each side of the centre */

double mcode_endless_pulse(double chips, double roll_off);
/* Cut off at MCODE_PULSE_REACH. */
double mcode_root_raised_cosine(double chips, double roll_off);
/* And with the link's roll-off. */
double mcode_chip_pulse(double chips);

#endif
