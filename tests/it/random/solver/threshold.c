/* The linear columns. The disease-free path is recorded forward, and every column then comes from
 * sweeping an adjoint equation back along it. */

#include "solver.h"

enum { MAX_RECORD = 1 << 21 };

/* A time and the disease-free state just before it, for the end of each step. */
static real record[MAX_RECORD];
static int recorded;
static real record_start;

static const System *background, *swept;
static real orbit[MAX_STATES], orbit_time, population;
static Run run;

static void record_step(const Run *run) {
  int n = background->leaves.count;
  if (recorded + n >= MAX_RECORD) give_up();
  record[recorded++] = run->t;
  for (int i = 0; i < n; i++) record[recorded++] = run->y[i];
}

/* A sweep runs the background backward, which is unstable, but only ever across one step. */
static void record_until(real until) {
  recorded = 0, record_start = run.t;
  run.after_step = record_step, run.step_error = fmax(1e-3L * effort.step_error, 1e-17L);
  if (background->leaves.count) advance(&run, until);
  else record[recorded++] = until;
}

static void record_orbit(real span) {
  resume(&run, background, orbit_time, orbit);
  record_until(orbit_time + span);
}

static void record_from_start(real until) {
  start(&run, background, effort.t0);
  record_until(until);
}

/* Takes `x` from the end of the record to its start. In `swept`, time is negated, and the states
 * of the background come first. */
static void sweep(real *x) {
  int n = background->leaves.count, own = swept->leaves.count - n;
  real y[MAX_STATES] = {0};
  memcpy(y + n, x, own * sizeof(real));
  resume(&run, swept, -record[recorded - n - 1], y);
  for (int k = recorded - n - 1; k >= 0; k -= n + 1) {
    for (int i = 0; i < n; i++) run.y[i] = record[k + 1 + i], run.carry[i] = 0;
    jump(&run);
    advance(&run, k ? -record[k - n - 1] : -record_start);
  }
  memcpy(x, run.y + n, own * sizeof(real));
}

static void cross_period(real *y) {
  resume(&run, background, orbit_time, y);
  run.step_error = fmax(0.01L * effort.step_error, 1e-17L);
  advance(&run, orbit_time + effort.period);
  for (int i = 0; i < background->leaves.count; i++)
    y[i] = run.highest[i] < 1e-16L * population && run.y[i] < y[i] ? 0 : run.y[i];
}

static void find_orbit(void) {
  real periods = floor((*named("last_change") - effort.t0) / effort.period) + 1;
  orbit_time = effort.t0 + fmax(periods, 0) * effort.period;
  start(&run, background, effort.t0);
  advance(&run, orbit_time);
  population = 0;
  for (int i = 0; i < background->leaves.count; i++)
    orbit[i] = run.y[i], population = fmax(population, run.highest[i]);
  find_fixed_point(background->leaves.count, orbit, cross_period);
}

/* The radius of F / V, from a list of the nodes of F and then of V. */
static real radius_of(List entries) {
  int n = list("infected").count;
  real matrices[2 * n * n];
  for (int i = 0; i < entries.count; i++) matrices[i] = value[entries.at[i]];
  return next_generation_radius(n, matrices, matrices + n * n);
}

static void report_apparent(bool is_from_start) {
  if (is_from_start) start(&run, background, effort.t0);
  else resume(&run, background, orbit_time, orbit);
  evaluate(system_named("matrices")->whole, true);
  report("R_apparent", 0, radius_of(list("matrices.values")));
}

static void report_averaged(void) {
  real y[MAX_STATES] = {0};
  memcpy(y, orbit, background->leaves.count * sizeof(real));
  resume(&run, system_named("averages"), orbit_time, y);
  advance(&run, orbit_time + effort.period);
  report("R0_averaged", 0, radius_of(list("averages.entries")));
}

/* The logarithm of the dominant multiplier of F / `divisor` - V. `w` holds a guess at the adjoint
 * eigenvector, and receives it. */
static real log_multiplier(real divisor, real *w) {
  int n = list("infected").count;
  real image[n];
  swept = system_named("adjoint");
  *named("weight") = 1 / divisor;
  for (int round = 0; round < 3 && round < n; round++) {
    real before = 0, after = 0, highest_ratio = 0;
    for (int i = 0; i < n; i++) image[i] = w[i] = fmax(w[i], 1e-300L);
    sweep(image);
    for (int i = 0; i < n; i++)
      before += w[i], after += image[i], highest_ratio = fmax(highest_ratio, image[i] / w[i]);
    for (int i = 0; i < n; i++) w[i] = image[i] / after;
    /* The highest ratio bounds the multiplier, after Collatz and Wielandt. */
    if (highest_ratio <= after / before * (1 + 10 * effort.step_error)) return log(after / before);
  }
  real matrix[n * n];
  for (int j = 0; j < n; j++) {
    for (int i = 0; i < n; i++) image[i] = i == j;
    sweep(image);
    for (int i = 0; i < n; i++) matrix[i * n + j] = image[i];
  }
  return log_spectral_radius(n, matrix, w);
}

/* The multiplier falls as the divisor grows, so the root is the same from any guess. */
static void report_r0(real *w) {
  real x = log(*named("guess")), older = x + 1e-4L;
  real older_miss = log_multiplier(exp(older), w);
  for (int round = 0; round < 60; round++) {
    real miss = log_multiplier(exp(x), w), slope = (miss - older_miss) / (x - older);
    real move = slope < 0 ? fmax(-2, fmin(2, -miss / slope)) : copysign(2, miss);
    if (fabs(move) * (fabs(move) + fabs(x - older)) < effort.step_error || x < -25) {
      report("R0", 0, x < -25 ? 0 : exp(x + move));
      return;
    }
    older = x, older_miss = miss, x += move;
  }
}

static void report_reproductive_value(real growth_rate, const real *w) {
  int n = list("infected").count;
  real x[n + 1];
  memcpy(x, w, n * sizeof(real));
  x[n] = 0;
  swept = system_named("value");
  *named("shift") = growth_rate;
  sweep(x);
  report("reproductive_value", 0, x[0] / (x[n] / effort.period));
}

/* Takes `x` to the solution of `swept` that repeats, unless it is known to be 0, and from there
 * back to t0 if the path from the start is wanted. */
static void solve_backward(real *x, bool is_zero, bool is_from_start) {
  record_orbit(effort.period);
  if (!is_zero) find_fixed_point(swept->leaves.count - background->leaves.count, x, sweep);
  if (!is_from_start) return;
  record_from_start(orbit_time + (4 << 2 * effort.level) * effort.period);
  sweep(x);
}

static void report_extinction(real growth_rate, const real *w, bool is_from_start) {
  int n = list("infected").count;
  real survival[n];
  swept = system_named("survival");
  if (has("horizon")) {
    for (int i = 0; i < n; i++) survival[i] = 1;
    if (is_from_start) record_from_start(effort.t0 + *named("horizon"));
    else record_orbit(*named("horizon"));
    sweep(survival);
  } else {
    /* A bacterium is worth little beside a host, and starting it at 1 would be stiff. */
    for (int i = 0; i < n; i++)
      survival[i] = growth_rate > 0 ? fmax(1e-9L, fmin(1, w[i] / w[0])) : 0;
    solve_backward(survival, growth_rate <= 0, is_from_start);
  }
  report("extinction_probability", 0, pow(1 - survival[0], *named("cases")));
}

static void report_generation(bool is_from_start) {
  real descendants[MAX_STATES] = {0};
  swept = system_named("lineage");
  solve_backward(descendants, false, is_from_start);
  int last = swept->leaves.count - background->leaves.count - list("infected").count;
  report("generation_size", 0, descendants[last]);
}

void solve_threshold(void) {
  bool is_from_start = has("from_start");
  real w[MAX_STATES], growth_rate = 0;
  for (int i = 0; i < MAX_STATES; i++) w[i] = 1;
  background = system_named("background");
  find_orbit();
  if (has("R_apparent")) report_apparent(is_from_start);
  if (has("R0_averaged")) report_averaged();
  record_orbit(effort.period);
  if (has("R0")) report_r0(w);
  bool is_eventual = has("extinction_probability") && !has("horizon");
  if (has("growth_rate") || has("reproductive_value") || is_eventual) {
    growth_rate = log_multiplier(1, w) / effort.period;
    report("growth_rate", 0, growth_rate);
  }
  if (has("reproductive_value")) report_reproductive_value(growth_rate, w);
  if (has("extinction_probability")) report_extinction(growth_rate, w, is_from_start);
  if (has("generation_size")) report_generation(is_from_start);
}
