/* Drives heyoka's generated SIR step, refilling each lane as it finishes. */
#include <math.h>
#include <stddef.h>

void step(double *state, const double *parameters, const double *time, double *length, double *series);

/* Each point is t0, epsilon, R0 and i. */
void solve(const double *points, long count, double stop, double *sizes) {
  const double gamma = 52, omega = 2 * M_PI, log_stop = log(stop);
  _Alignas(64) double state[2][WIDTH] = {0}, parameters[2][WIDTH] = {0}, time[WIDTH] = {0}, length[WIDTH];
  long row[WIDTH], next = 0, done = 0;
  for (int lane = 0; lane < WIDTH; lane++) row[lane] = -1;
  while (done < count) {
    for (int lane = 0; lane < WIDTH; lane++) {
      length[lane] = 1;
      if (row[lane] >= 0 || next == count) continue;
      const double *point = points + 4 * (row[lane] = next++);
      time[lane] = point[0];
      parameters[0][lane] = point[2] * gamma;
      parameters[1][lane] = point[2] * gamma * point[1];
      state[0][lane] = 1 - point[3];
      state[1][lane] = log(point[3]);
    }
    step(state[0], parameters[0], time, length, NULL);
    for (int lane = 0; lane < WIDTH; lane++) {
      time[lane] += length[lane];
      time[lane] -= floor(time[lane]);
      const double s = state[0][lane], y = state[1][lane], force = parameters[0][lane] * s;
      /* Most steps cannot be the last, and are spared the bound. */
      if (row[lane] < 0 || force >= gamma || y > log_stop + (force > gamma / 2 ? 0 : 3)) continue;
      const double swing = parameters[1][lane] * s;
      const double crest = exp(y + swing * (1 + cos(omega * time[lane])) / omega);
      if ((force + swing) * crest >= stop * (gamma - force)) continue;
      sizes[row[lane]] = 1 - s;
      row[lane] = -1;
      done++;
    }
  }
}
