/* Reads a graph, its lists, the tolerance, the level of effort and then points, each a value for
 * every node of the list `inputs`. Prints a line of `name.index=value` for each point, without
 * whatever it could not compute. */

#include "solver.h"

/* For one point at level 0: about a quarter of a second. */
static const long WORK = 3000000;

void report(const char *name, int index, real number) {
  if (isfinite(number)) printf("%s.%d=%.17Lg ", name, index, number);
}

static void try_to(void (*solve)(void)) {
  effort.work_left = WORK << effort.level;
  if (!setjmp(effort.give_up)) solve();
}

static bool read_point(void) {
  List inputs = list("inputs");
  for (int i = 0; i < inputs.count; i++) {
    double number;
    if (scanf("%lf", &number) != 1) return false;
    value[inputs.at[i]] = number;
  }
  return true;
}

int main(void) {
  read_graph();
  if (scanf("%Lf %d", &effort.tolerance, &effort.level) != 2) return 2;
  real first_error = fmax(0.03L * fmin(effort.tolerance, 1e-7L), 1e-14L);
  effort.step_error = fmax(first_error * pow(0.001L, effort.level), 3e-17L);
  effort.time = named("time");
  while (read_point()) {
    evaluate_constants();
    effort.t0 = *named("t0"), effort.period = *named("period"), effort.has_underflowed = false;
    report("t0", 0, effort.t0);
    report("period", 0, effort.period);
    if (has("background.leaves")) try_to(solve_threshold);
    if (has("course.leaves")) try_to(solve_course);
    if (effort.has_underflowed) report("underflow", 0, 1);
    putchar('\n');
  }
  return 0;
}
