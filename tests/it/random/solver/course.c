/* The epidemic itself: what watched expressions do in their windows.
 *
 * Nothing is bounded here. The run goes on until the infection is a million times below the
 * tolerance and still falling, and then follows the uninfected until nothing moves. */

#include "solver.h"

enum { MAX_WATCHES = 256 };

/* Values closer than this, relatively, cannot be told apart. */
static const real NOISE = 1e-13L;
/* By definition, a wave rises and falls by more than the first share, or jumps by the second. */
static const real LEAST_WAVE = 1e-12L, LEAST_JUMP = 1e-9L;

typedef struct {
  real best, time;
  real rival; /* The best value at a clearly different time. */
} Extreme;

typedef struct {
  real from, to, last;
  Extreme high, low; /* `low` holds the negated values. */
  bool has_begun, is_rising;
  real turn, lowest, trough; /* `turn` is the extreme since the direction last changed. */
  int waves;
} Watch;

static Watch watches[MAX_WATCHES];
static List watched;
static real wave_threshold;

static void note(Extreme *extreme, real x, real t) {
  bool is_apart = t - extreme->time > 1e-3L * effort.period;
  if (x > extreme->best) {
    if (is_apart) extreme->rival = extreme->best;
    extreme->best = x, extreme->time = t;
  } else if (is_apart && x < extreme->best && x > extreme->rival) {
    extreme->rival = x;
  }
}

/* The time is rounded too, and more so the larger it is. */
static void count_waves(Watch *watch, real x, real t) {
  watch->lowest = fmin(watch->lowest, x);
  real ahead = watch->is_rising ? x - watch->turn : watch->turn - x;
  real least = fmax(LEAST_WAVE, NOISE * (1 + fabs(t) / effort.period));
  if (ahead < -least * fabs(watch->turn)) {
    if (watch->is_rising && watch->turn >= wave_threshold) watch->waves++;
    watch->is_rising = !watch->is_rising;
  } else if (ahead <= 0) {
    return;
  }
  watch->turn = x;
  if (watch->is_rising && x >= wave_threshold) watch->trough = watch->lowest;
}

static void observe(const Run *run, bool is_after) {
  for (int i = 0; i < watched.count; i++) {
    Watch *watch = &watches[i];
    if (run->t < watch->from || run->t > watch->to || !(watch->has_begun || is_after)) continue;
    real before = watch->last, x = watch->last = value[watched.at[i]];
    bool goes_on = is_after && watch->has_begun && fabs(x - before) <= LEAST_JUMP * fabs(x);
    if (!watch->has_begun) watch->turn = watch->lowest = x;
    watch->has_begun = true;
    note(&watch->high, x, run->t);
    /* Just past a corner at 0, the value is a little below it. */
    real overshoot = (is_after ? NOISE : LEAST_JUMP) * watch->high.best;
    note(&watch->low, x < 0 && -x < overshoot ? 0 : -x, run->t);
    if (!goes_on) count_waves(watch, x, run->t);
  }
}

/* Advances with a stop at the ends of every window. */
static void follow(Run *run, real until) {
  while (run->t < until) {
    real stop = until;
    for (int i = 0; i < watched.count; i++) {
      if (watches[i].from > run->t) stop = fmin(stop, watches[i].from);
      if (watches[i].to > run->t) stop = fmin(stop, watches[i].to);
    }
    advance(run, stop);
  }
}

static void follow_infection(Run *run, real not_before) {
  List leaves = run->system->leaves, infected = list("infected");
  real before[MAX_STATES], ever[MAX_STATES] = {0}, last_fall[MAX_STATES] = {0};
  real nothing = 1e-6L * effort.tolerance / (1 + 99 * effort.level);
  /* Where susceptibles can come back, the fall must also have stopped slowing down. */
  int periods_needed = (has("replenished") ? 2 : 1) + effort.level;
  for (int quiet = 0; quiet < periods_needed;) {
    bool is_quiet = run->t >= not_before;
    for (int i = 0; i < leaves.count; i++) before[i] = run->highest[i] = run->y[i];
    follow(run, run->t + effort.period);
    bool is_steady = true;
    for (int i = 0; i < leaves.count; i++) {
      ever[i] = fmax(ever[i], run->highest[i]);
      if (!contains(infected, leaves.at[i]) || run->y[i] == 0) continue;
      real ratio = run->y[i] / before[i], fall = -log(ratio);
      is_quiet &= ratio < 1 && run->highest[i] * ratio / (1 - ratio) < nothing;
      is_quiet &= run->highest[i] < 1e-3L * ever[i];
      is_steady &= fall > (1 - 1e-3L) * last_fall[i];
      last_fall[i] = fall;
    }
    quiet = !is_quiet ? 0 : is_steady ? quiet + 1 : 1;
  }
}

/* Follows those of the uninfected that the open windows depend on, over doubling spans. */
static void follow_aftermath(Run *run) {
  const System *system = system_named("aftermath");
  real y[MAX_STATES], before[MAX_WATCHES];
  for (int i = 0; i < system->leaves.count; i++) y[i] = value[system->leaves.at[i]];
  resume(run, system, run->t, y);
  run->observe = observe, run->least_scale = 1e-20L;
  watched = list("aftermath.values");
  observe(run, true);
  real least_span = system->is_seasonal ? 2 * effort.period : 1e4L * effort.period;
  for (real span = effort.period;; span *= 2) {
    for (int i = 0; i < watched.count; i++) before[i] = watches[i].last;
    follow(run, run->t + span);
    bool is_still = span >= least_span;
    for (int i = 0; i < watched.count; i++) {
      real moved = fabs(watches[i].last - before[i]);
      is_still &= !(moved > 1e-3L * effort.tolerance * fmax(1, fabs(before[i])));
    }
    if (is_still) return;
  }
}

static void report_time(const char *name, int index, Extreme extreme) {
  if (extreme.best - extreme.rival > 100 * NOISE * fabs(extreme.best))
    report(name, index, extreme.time);
}

void solve_course(void) {
  List from = list("course.from"), to = list("course.to");
  watched = list("course.values");
  if (watched.count > MAX_WATCHES) give_up();
  wave_threshold = *named("wave_threshold");
  real last_end = effort.t0;
  for (int i = 0; i < watched.count; i++) {
    Extreme none = {-INFINITY, -INFINITY, -INFINITY};
    watches[i] = (Watch){value[from.at[i]], value[to.at[i]], .high = none, .low = none};
    last_end = fmax(last_end, isfinite(watches[i].to) ? watches[i].to : watches[i].from);
  }

  static Run run;
  start(&run, system_named("course"), effort.t0);
  run.observe = observe;
  observe(&run, true);
  if (has("aftermath.leaves")) {
    follow_infection(&run, fmax(last_end, *named("last_change")));
    follow_aftermath(&run);
  } else {
    follow(&run, last_end);
  }

  for (int i = 0; i < watched.count; i++) {
    Watch watch = watches[i];
    if (!watch.has_begun) continue;
    report("last", i, watch.last);
    report("max", i, watch.high.best);
    report("min", i, -watch.low.best);
    report_time("argmax", i, watch.high);
    report_time("argmin", i, watch.low);
    report("waves", i, watch.waves);
    report("trough", i, watch.trough < 0 ? 0 : watch.trough); /* Just past a corner at 0. */
  }
}
