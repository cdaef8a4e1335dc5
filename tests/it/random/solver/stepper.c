/* Chooses the steps, ends one at every switch, and fires the events.
 *
 * Every state is held to a relative error, and long double reaches 1e-4900, so nothing is
 * rescaled. Steps are added up with their rounding carried along. */

#include "solver.h"

static const real UNDERFLOW = 1e-4700L;

Effort effort;

static real change[MAX_STATES], error[MAX_STATES];

_Noreturn void give_up(void) { longjmp(effort.give_up, 1); }

void spend(long work) {
  if ((effort.work_left -= work) < 0) give_up();
}

/* Times closer together than this are one time. */
static real instant(real t) { return 1e-15L * (fabs(t) + effort.period); }

static void place(const Run *run, real t, bool has_moved) {
  List leaves = run->system->leaves;
  for (int i = 0; i < leaves.count; i++)
    value[leaves.at[i]] = has_moved ? run->y[i] + (change[i] + run->carry[i]) : run->y[i];
  *effort.time = t;
}

/* Tries a step and plans the next. */
static bool attempt(Run *run, real h) {
  const System *system = run->system;
  extrapolate(run, h, change, error);
  double worst = 1e-30;
  for (int i = 0; i < system->leaves.count; i++) {
    real before = fabs(run->y[i]), after = fabs(run->y[i] + change[i]);
    real least = contains(system->sums, system->leaves.at[i]) ? 1e-3L : run->least_scale;
    double share = fabs(error[i]) / ((before > after ? before : after) + least) / run->step_error;
    if (!(share <= worst)) worst = isnan(share) ? INFINITY : share;
  }
  /* A root's singularity is passed in steps that are too short to matter. */
  bool is_good = worst <= 1 || (h <= 2 * instant(run->t) && isfinite(worst));
  real next = h * fmin(4.0, fmax(0.1, 0.85 * pow(worst, -1.0 / 15)));
  if (next < h || next > run->h) run->h = next > instant(run->t) ? next : instant(run->t);
  return is_good;
}

/* Puts `value` at `h` into the step, with the switches held. */
static void look(const Run *run, real h, bool with_states) {
  if (with_states && h > 0) extrapolate(run, h, change, error);
  if (with_states) place(run, run->t + h, h > 0);
  *effort.time = run->t + h;
  evaluate(with_states ? run->system->whole : run->system->clock, false);
}

/* Which way a switch is due to move: -1, 0 or 1. */
static int due(Node node) {
  real x = value[node.a], held = value[node.out];
  if (node.op == LESS) return isnan(x - value[node.b]) ? 0 : (x < value[node.b]) - (int)held;
  return (x >= held + 1) - (x < held);
}

/* Positive once the switch is due to move in `direction`. */
static real gap(Node node, int direction) {
  if (node.op == LESS) return direction * (value[node.b] - value[node.a]);
  return direction * (value[node.a] - value[node.out] - (direction > 0));
}

/* The time just past a switch that is due at `high`, by the Anderson-Bjorck rule. */
static real locate(const Run *run, Node node, real high, bool with_states) {
  real width = 0.01L * instant(run->t);
  if (with_states) width = fmax(width, (4e-15L + 1e-3L * run->step_error) * effort.period);
  int direction = due(node), side = 0;
  real low = 0, above = gap(node, direction);
  look(run, 0, with_states);
  real below = gap(node, direction);
  for (int trial = 0; high - low > width; trial++) {
    real share = below / (below - above);
    if (!(share > 0 && share <= 1) || (trial > 12 && trial % 2)) share = 0.5;
    real h = fmin(fmax(low + share * (high - low), low + width / 2), high - width / 2);
    look(run, h, with_states);
    real found = gap(node, direction);
    if (due(node) == direction) {
      if (side > 0) below *= found < above ? 1 - found / above : 0.5;
      high = h, above = found, side = 1;
    } else {
      if (side < 0) above *= found > below ? 1 - found / below : 0.5;
      low = h, below = found, side = -1;
    }
  }
  if (side <= 0) look(run, high, with_states);
  return high;
}

/* Shortens the step at whose end `value` stands to its first switch. Says if there is one. */
static bool cut(const Run *run, Program switches, real *h, bool with_states) {
  bool is_located[switches.count + 1], is_cut = false;
  memset(is_located, 0, sizeof is_located);
  for (int i = 0; i < switches.count; i++) {
    if (is_located[i] || !due(switches.at[i])) continue;
    *h = locate(run, switches.at[i], *h, with_states);
    is_located[i] = is_cut = true;
    i = -1; /* One that crossed twice in the longer step shows only in the shorter. */
  }
  return is_cut;
}

/* Takes one step, and says if it ended at a switch. */
static bool step(Run *run, real until) {
  const System *system = run->system;
  real left = until - run->t, longest = left, h;
  real of_season = effort.period / (8 << 2 * effort.level);
  if (system->is_seasonal && of_season < left) longest = of_season;
  bool is_cut;
  do {
    h = run->h < longest ? run->h : longest;
    if (system->timed.count) look(run, h, false);
    is_cut = cut(run, system->timed, &h, false);
    if (h < left) h = (run->t + h) - run->t;
  } while (!attempt(run, h));
  if (system->triggered.count || (run->observe && (is_cut || h >= left))) {
    place(run, run->t + h, true);
    evaluate(system->whole, false);
  }
  is_cut |= cut(run, system->triggered, &h, true);

  run->t = h >= left ? until : run->t + h;
  for (int i = 0; i < system->leaves.count; i++) {
    real moved = change[i] + run->carry[i], sum = run->y[i] + moved;
    run->carry[i] = moved - (sum - run->y[i]);
    if (sum != 0 && fabs(sum) < run->least_scale) {
      effort.has_underflowed |= run->least_scale == UNDERFLOW;
      sum = run->carry[i] = 0;
    }
    run->y[i] = sum;
    if (sum > run->highest[i]) run->highest[i] = sum;
  }
  return is_cut;
}

static void release_switches(const Run *run, real t) {
  place(run, t, false);
  evaluate(run->system->whole, true);
}

static void fire(Run *run, int count) {
  List sets = run->system->sets, leaves = run->system->leaves;
  for (int k = 0; k < sets.count; k += 3)
    for (int i = 0; i < leaves.count; i++)
      if (sets.at[k] == count && sets.at[k + 1] == leaves.at[i])
        run->y[i] = value[sets.at[k + 2]], run->carry[i] = 0;
}

/* Moves the switches to where they are just after the present, and fires the events. */
void jump(Run *run) {
  List counts = run->system->counts;
  release_switches(run, run->t + instant(run->t));
  for (int i = 0; i < counts.count; i++) {
    bool has_risen = value[counts.at[i]] > run->counts[i];
    run->counts[i] = value[counts.at[i]];
    if (!has_risen) continue;
    spend(100);
    fire(run, counts.at[i]);
    release_switches(run, run->t + instant(run->t));
    i = -1;
  }
}

/* Starts from `y`, after any events at `t`. */
void resume(Run *run, const System *system, real t, const real *y) {
  run->system = system, run->t = t, run->h = effort.period / 200;
  run->step_error = effort.step_error, run->least_scale = UNDERFLOW;
  run->observe = NULL, run->after_step = NULL;
  for (int i = 0; i < system->leaves.count; i++)
    run->y[i] = run->highest[i] = y[i], run->carry[i] = 0;
  release_switches(run, t + instant(t));
  for (int i = 0; i < system->counts.count; i++) run->counts[i] = value[system->counts.at[i]];
}

/* Starts from the system's own starting values, and fires the events at `t`. */
void start(Run *run, const System *system, real t) {
  real y[MAX_STATES];
  *effort.time = t + instant(t);
  evaluate(system->whole, true);
  for (int i = 0; i < system->leaves.count; i++) y[i] = value[system->starts.at[i]];
  resume(run, system, t, y);
  release_switches(run, t - instant(t));
  for (int i = 0; i < system->counts.count; i++) {
    int count = system->counts.at[i];
    run->counts[i] = contains(system->triggers, count) ? 0 : value[count];
  }
  jump(run);
}

void advance(Run *run, real until) {
  while (run->t < until) {
    bool is_cut = step(run, until);
    if (run->after_step) run->after_step(run);
    if (!is_cut && run->t < until) continue;
    if (run->observe) run->observe(run, false);
    jump(run);
    if (run->observe) run->observe(run, true);
  }
}
