/* A solver in extended precision that episweep is compared with. It shares nothing with episweep.
 *
 * It knows no epidemiology: ../oracle turns a job into one graph of arithmetic, and into named
 * lists of nodes that say which of them are states, rates and things to watch. */

#include <float.h>
#include <setjmp.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tgmath.h>

_Static_assert(LDBL_MANT_DIG >= 64 && LDBL_MAX_EXP >= 16384, "long double must be extended");

typedef long double real;

enum { MAX_STATES = 256 };

/* graph.c */

/* In the order of `Op` in ../oracle/graph.rs. LESS and FLOOR are switches: they keep their value
 * through a step, so that what is integrated is smooth. */
enum Op {
  LEAF, ADD, SUB, MUL, DIV, POW, EXP, LOG, SQRT, COS, TANH, SELECT, LOOKUP, LESS, FLOOR, ROUND
};

typedef struct {
  int op, out, a, b, c;
} Node;

typedef struct {
  int count, *at;
} List;

typedef struct {
  int count;
  Node *at;
} Program;

typedef struct {
  List leaves, starts, rates;
  List sums;     /* Leaves that only accumulate, and so need no relative accuracy near 0. */
  List counts;   /* An event fires whenever its count rises. */
  List triggers; /* The counts that are conditions, and so fire at the start if they hold. */
  List sets;     /* Triples of an event's count, a leaf and its new value. */
  Program whole;
  Program moving; /* What the rates need and changes within a step. */
  List held;      /* What the rates need and does not. */
  Program clock;  /* What does not depend on the states. */
  Program timed, triggered; /* The switches that depend on time alone, and the others. */
  bool is_seasonal;
} System;

extern real *value;
extern int node_count;

void read_graph(void);
List list(const char *name);
bool has(const char *name);
real *named(const char *name);
bool contains(List list, int item);
System *system_named(const char *name);
real function(int op, real x, real y);
void evaluate(Program program, bool may_switch);
void evaluate_constants(void);

/* stepper.c */

typedef struct {
  real step_error;
  real tolerance; /* Of the answers, which sets how little counts as nothing. */
  int level;      /* From 0; each takes shorter steps and looks further ahead. */
  real t0, period, *time;
  long work_left;
  bool has_underflowed;
  jmp_buf give_up;
} Effort;

extern Effort effort;

typedef struct Run {
  const System *system;
  real t, h, step_error, least_scale;
  real y[MAX_STATES], carry[MAX_STATES], highest[MAX_STATES], counts[MAX_STATES];
  /* Called with `value` where a step ends at a switch or a stop, before and after any jump. */
  void (*observe)(const struct Run *run, bool is_after);
  void (*after_step)(const struct Run *run);
} Run;

_Noreturn void give_up(void);
void spend(long work);
void start(Run *run, const System *system, real t);
void resume(Run *run, const System *system, real t, const real *y);
void jump(Run *run);
void advance(Run *run, real until);

/* midpoint.c */

void extrapolate(const Run *run, real h, real *change, real *error);

/* algebra.c: matrices are n by n, row after row. */

real log_spectral_radius(int n, const real *matrix, real *vector);
real next_generation_radius(int n, const real *f, const real *v);
void find_fixed_point(int n, real *x, void (*map)(real *x));

/* course.c and threshold.c */

void report(const char *name, int index, real number);
void solve_course(void);
void solve_threshold(void);
