/* One step of order 16: Gragg's midpoint rule with 2, 4, ... 16 substeps, extrapolated.
 *
 * The eight rows run side by side on pairs of doubles, a value and its rounding error, which is as
 * accurate as long double and several times faster. Where a state is too small for that, they run
 * one by one in long double. */

#include "solver.h"

enum { ROWS = 8, TERMS = 28 };

typedef double Lanes __attribute__((vector_size(8 * ROWS)));

typedef struct {
  Lanes high, low;
} Pair;

#define EACH(lane) for (int lane = 0; lane < ROWS; lane++)
#define INLINE static inline __attribute__((always_inline))

static Pair *pairs, inverse_factorials[TERMS], pi, log_2, shares, weights, error_weights;

INLINE Pair spread(real x) {
  double high = x, low = x - high;
  return (Pair){high + (Lanes){0}, low + (Lanes){0}};
}

INLINE void put(Pair *pair, int lane, real x) {
  pair->high[lane] = x;
  pair->low[lane] = x - pair->high[lane];
}

INLINE real get(const Pair *pair, int lane) { return (real)pair->high[lane] + pair->low[lane]; }

INLINE Pair exact(Lanes x) { return (Pair){x, (Lanes){0}}; }

INLINE Pair add(Pair x, Pair y) {
  Lanes sum = x.high + y.high, part = sum - x.high;
  return (Pair){sum, ((x.high - (sum - part)) + (y.high - part)) + (x.low + y.low)};
}

INLINE Pair subtract(Pair x, Pair y) { return add(x, (Pair){-y.high, -y.low}); }

INLINE Pair tidy(Pair x) { return add(exact(x.high), exact(x.low)); }

INLINE Pair multiply(Pair x, Pair y) {
  Lanes product = x.high * y.high, lost;
  EACH(l) lost[l] = __builtin_fma(x.high[l], y.high[l], -product[l]);
  return (Pair){product, (lost + x.high * y.low) + x.low * (y.high + y.low)};
}

INLINE Pair divide(Pair x, Pair y) {
  x = tidy(x), y = tidy(y);
  Lanes inverse = 1 / y.high, ratio = x.high * inverse;
  Pair rest = subtract(x, multiply(exact(ratio), y));
  return (Pair){ratio, (rest.high + rest.low) * inverse};
}

INLINE Lanes nearest_whole(Lanes x) { return (x + 0x1.8p52) - 0x1.8p52; }

/* The sum of x^k / (stride * k)!. */
INLINE Pair series(Pair x, int stride, int terms) {
  Pair sum = inverse_factorials[stride * terms];
  for (int k = terms - 1; k >= 0; k--) sum = add(multiply(sum, x), inverse_factorials[stride * k]);
  return sum;
}

INLINE Pair cosine(Pair x) {
  Lanes turns = nearest_whole(x.high / pi.high), odd = turns - 2 * nearest_whole(turns / 2);
  Pair rest = tidy(subtract(x, multiply(exact(turns), pi)));
  Pair size = series(multiply(rest, (Pair){-rest.high, -rest.low}), 2, 12);
  return (Pair){size.high * (1 - 2 * odd * odd), size.low * (1 - 2 * odd * odd)};
}

INLINE Pair exponential(Pair x) {
  Lanes twos = nearest_whole(x.high / log_2.high), scale;
  Pair size = series(tidy(subtract(x, multiply(exact(twos), log_2))), 1, 16);
  EACH(l) scale[l] = exp2(twos[l]);
  return (Pair){size.high * scale, size.low * scale};
}

/* Lanes before `first` have finished, and their values do not matter. */
static void evaluate_pairs(Program program, int first) {
  for (const Node *n = program.at, *end = n + program.count; n < end; n++) {
    const Pair *a = &pairs[n->a], *b = &pairs[n->b];
    Pair *out = &pairs[n->out];
    switch (n->op) {
    case ADD: *out = add(*a, *b); break;
    case SUB: *out = subtract(*a, *b); break;
    case MUL: *out = multiply(*a, *b); break;
    case DIV: *out = divide(*a, *b); break;
    case COS: *out = cosine(*a); break;
    case EXP: *out = exponential(*a); break;
    case SELECT: *out = pairs[a->high[ROWS - 1] != 0 ? n->b : n->c]; break;
    default:
      for (int l = first; l < ROWS; l++) put(out, l, function(n->op, get(a, l), get(b, l)));
    }
  }
}

static void prepare(void) {
  pairs = aligned_alloc(sizeof(Pair), node_count * sizeof(Pair));
  memset(pairs, 0, node_count * sizeof(Pair));
  real factorial = 1;
  for (int k = 0; k < TERMS; factorial *= ++k) inverse_factorials[k] = spread(1 / factorial);
  pi = spread(*named("pi")), log_2 = spread(log(2.0L));
  EACH(l) {
    real weight = 1, square = (l + 1) * (l + 1);
    EACH(k) if (k != l) weight *= square / (square - (k + 1) * (k + 1));
    put(&shares, l, 0.5L / (l + 1));
    put(&weights, l, weight);
    /* The difference from the extrapolation that leaves out the first row. */
    put(&error_weights, l, weight / square);
  }
}

static real weighted_sum(const Pair *x, const Pair *weights) {
  Pair terms = multiply(*x, *weights);
  real high = 0;
  double low = 0;
  EACH(l) high += terms.high[l], low += terms.low[l];
  return high + low;
}

static void step_in_pairs(const Run *run, real h, real *change, real *error) {
  const System *system = run->system;
  const int n = system->leaves.count, *leaves = system->leaves.at, *rates = system->rates.at;
  for (int i = 0; i < system->held.count; i++)
    pairs[system->held.at[i]] = spread(value[system->held.at[i]]);
  Pair start[n + 1], older[n + 1], *time = &pairs[effort.time - value];
  Pair substep = tidy(multiply(spread(h), shares));
  for (int i = 0; i < n; i++) start[i] = older[i] = pairs[leaves[i]] = spread(run->y[i]);
  *time = spread(run->t);
  for (int k = 0; k < 2 * ROWS; k++) {
    evaluate_pairs(system->moving, k / 2);
    Pair leap = k ? (Pair){2 * substep.high, 2 * substep.low} : substep;
    for (int i = 0; i < n; i++) older[i] = add(older[i], multiply(leap, pairs[rates[i]]));
    for (int i = 0; i < n; i++) {
      Pair newer = older[i];
      older[i] = pairs[leaves[i]], pairs[leaves[i]] = newer;
    }
    *time = add(*time, substep);
    if (k % 2) substep.high[k / 2] = substep.low[k / 2] = 0;
  }
  for (int i = 0; i < n; i++) {
    Pair moved = tidy(subtract(pairs[leaves[i]], start[i]));
    change[i] = weighted_sum(&moved, &weights), error[i] = weighted_sum(&moved, &error_weights);
  }
}

static void step_in_long_doubles(const Run *run, real h, real *change, real *error) {
  const System *system = run->system;
  const int n = system->leaves.count, *leaves = system->leaves.at, *rates = system->rates.at;
  for (int i = 0; i < n; i++) change[i] = error[i] = 0;
  EACH(row) {
    real substep = h * get(&shares, row), moved[2][n];
    memset(moved, 0, sizeof moved);
    for (int k = 0; k < 2 * (row + 1); k++) {
      for (int i = 0; i < n; i++) value[leaves[i]] = run->y[i] + moved[k % 2][i];
      *effort.time = run->t + k * substep;
      evaluate(system->moving, false);
      real leap = k ? 2 * substep : substep;
      for (int i = 0; i < n; i++) moved[1 - k % 2][i] += leap * value[rates[i]];
    }
    for (int i = 0; i < n; i++) {
      change[i] += get(&weights, row) * moved[0][i];
      error[i] += get(&error_weights, row) * moved[0][i];
    }
  }
}

void extrapolate(const Run *run, real h, real *change, real *error) {
  if (!pairs) prepare();
  bool fits = true;
  for (int i = 0; i < run->system->leaves.count; i++)
    fits &= run->y[i] == 0 || (fabs(run->y[i]) > 1e-250L && fabs(run->y[i]) < 1e250L);
  spend((fits ? 1 : 10) * (run->system->moving.count + 3 * run->system->leaves.count + 10));
  (fits ? step_in_pairs : step_in_long_doubles)(run, h, change, error);
}
