/* Choices that -D may override, and the numbering of the periodic grid. */

#ifndef PER_CELL
#define PER_CELL 64
#endif

#ifndef STEPS
#define STEPS 100
#endif

#ifdef SINGLE
#define FLOAT real(kind(1.0))
#define TOLERANCE 1e-4
#else
#define FLOAT real(kind(1d0))
#define TOLERANCE 1d-10
#endif

#define NODE(i, j, n) (1 + modulo(i, n) + (n) * modulo(j, n))
