/* Prints the core's peak rate of multiply-adds: cc -O2 -march=native benches/fma_peak.c */
#include <stdio.h>
#include <time.h>

#ifdef __AVX512F__
enum { WIDTH = 8 };
#else
enum { WIDTH = 4 };
#endif
typedef double vector __attribute__((vector_size(8 * WIDTH)));

/* More independent sums than the FMA units have room for in flight. */
enum { SUMS = 12, ROUNDS = 300000000 };

int main(void) {
  vector sums[SUMS];
  for (int k = 0; k < SUMS; k++) sums[k] = (vector){k};
  const clock_t start = clock();
  for (long round = 0; round < ROUNDS; round++) {
#pragma GCC unroll 12
    for (int k = 0; k < SUMS; k++) sums[k] = sums[k] * 0.999 + 1;
  }
  const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
  for (int k = 1; k < SUMS; k++) sums[0] += sums[k];
  printf("%.2f billion vectors of %d a second\n", (double)SUMS * ROUNDS / seconds / 1e9, WIDTH);
  return sums[0][0] < 0;
}
