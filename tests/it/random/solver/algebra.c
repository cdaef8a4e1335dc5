/* Small dense matrices, and fixed points of maps. */

#include "solver.h"

/* By squaring, which minds neither close nor repeated eigenvalues. The matrix has no negative
 * entry. `vector`, if given, receives the dominant right eigenvector. */
real log_spectral_radius(int n, const real *matrix, real *vector) {
  real power[n * n], square[n * n], logarithm = 0, weight = 1;
  memcpy(square, matrix, sizeof square);
  for (int round = 0; round < 60; round++, weight /= 2) {
    real size = 0;
    for (int i = 0; i < n * n; i++) size += fabs(square[i]);
    if (size == 0) return -INFINITY;
    logarithm += weight * log(size);
    for (int i = 0; i < n * n; i++)
      power[i] = fabs(square[i]) < 1e-2000L * size ? 0 : fabs(square[i]) / size;
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) {
        real sum = 0;
        for (int k = 0; k < n; k++) sum += power[i * n + k] * power[k * n + j];
        square[i * n + j] = sum;
      }
  }
  for (int i = 0; vector && i < n; i++) {
    vector[i] = 0;
    for (int j = 0; j < n; j++) vector[i] += power[i * n + j];
  }
  return logarithm;
}

/* The spectral radius of V^-1 F. V is an M-matrix, so elimination needs no pivoting. */
real next_generation_radius(int n, const real *f, const real *v) {
  real left[n * n], right[n * n];
  memcpy(left, v, sizeof left);
  memcpy(right, f, sizeof right);
  for (int k = 0; k < n; k++) {
    real pivot = left[k * n + k];
    if (!(pivot > 0)) return INFINITY;
    for (int j = 0; j < n; j++) left[k * n + j] /= pivot, right[k * n + j] /= pivot;
    for (int i = 0; i < n; i++) {
      real factor = i == k ? 0 : left[i * n + k];
      for (int j = 0; j < n; j++) {
        left[i * n + j] -= factor * left[k * n + j];
        right[i * n + j] -= factor * right[k * n + j];
      }
    }
  }
  return exp(log_spectral_radius(n, right, NULL));
}

enum { PLAIN_ROUNDS = 5, MEMORY = 8, MOST_ROUNDS = 300 };

/* Anderson's mixing: the combination of the images, newest first, whose residual is least. Being
 * affine, it keeps every conserved total. */
static void mix(int n, int count, real images[][n], real residuals[][n], real *x) {
  real scale[n], rest[n], directions[MEMORY][n], moves[MEMORY][n];
  int kept = 0;
  for (int i = 0; i < n; i++) {
    scale[i] = 1e-2000L;
    for (int k = 0; k < count; k++) scale[i] += fabs(images[k][i]);
    x[i] = images[0][i], rest[i] = residuals[0][i] / scale[i];
  }
  for (int k = 1; k < count; k++) {
    real *direction = directions[kept], *move = moves[kept], before = 0, after = 0, along = 0;
    for (int i = 0; i < n; i++) {
      direction[i] = (residuals[k][i] - residuals[0][i]) / scale[i];
      move[i] = images[k][i] - images[0][i];
      before = hypot(before, direction[i]);
    }
    for (int j = 0; j < kept; j++) {
      real shared = 0;
      for (int i = 0; i < n; i++) shared += direction[i] * directions[j][i];
      for (int i = 0; i < n; i++)
        direction[i] -= shared * directions[j][i], move[i] -= shared * moves[j][i];
    }
    for (int i = 0; i < n; i++) after = hypot(after, direction[i]);
    if (after <= 1e-6L * before + 0.01L * effort.step_error) continue;
    for (int i = 0; i < n; i++)
      direction[i] /= after, move[i] /= after, along += direction[i] * rest[i];
    for (int i = 0; i < n; i++) rest[i] -= along * direction[i], x[i] -= along * move[i];
    kept++;
  }
  /* A state that is put at 0 might never leave it, so none falls by more than a factor. */
  real share = 1;
  for (int i = 0; i < n; i++)
    if (x[i] < 0.01L * images[0][i] && images[0][i] > 0)
      share = fmin(share, 0.99L * images[0][i] / (images[0][i] - x[i]));
  for (int i = 0; i < n; i++)
    x[i] = images[0][i] > 0 ? images[0][i] + share * (x[i] - images[0][i]) : images[0][i];
}

void find_fixed_point(int n, real *x, void (*map)(real *x)) {
  if (n == 0) return;
  real images[MEMORY][n], residuals[MEMORY][n];
  for (int round = 0; round < MOST_ROUNDS; round++) {
    memmove(images[1], images[0], (MEMORY - 1) * sizeof images[0]);
    memmove(residuals[1], residuals[0], (MEMORY - 1) * sizeof residuals[0]);
    memcpy(images[0], x, sizeof images[0]);
    map(images[0]);
    bool is_fixed = true;
    for (int i = 0; i < n; i++) {
      residuals[0][i] = images[0][i] - x[i];
      is_fixed &= fabs(residuals[0][i]) <= (3 * effort.step_error + 1e-16L) * fabs(x[i]);
      x[i] = images[0][i];
    }
    if (is_fixed) return;
    int known = round - PLAIN_ROUNDS + 2;
    if (known > 1) mix(n, known < MEMORY ? known : MEMORY, images, residuals, x);
  }
  give_up();
}
