/* Prints the core's peak rate of AVX-512 multiply-adds: cc -O2 -mavx512f benches/fma_peak.c */
#include <immintrin.h>
#include <stdio.h>
#include <time.h>

/* More independent sums than the FMA units have room for in flight. */
enum { SUMS = 12, ROUNDS = 300000000 };

int main(void) {
  const __m512d factor = _mm512_set1_pd(0.999), term = _mm512_set1_pd(1);
  __m512d sums[SUMS];
  for (int k = 0; k < SUMS; k++) sums[k] = _mm512_set1_pd(k);
  const clock_t start = clock();
  for (long round = 0; round < ROUNDS; round++) {
#pragma GCC unroll 12
    for (int k = 0; k < SUMS; k++) sums[k] = _mm512_fmadd_pd(sums[k], factor, term);
  }
  const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
  for (int k = 1; k < SUMS; k++) sums[0] += sums[k];
  printf("%.2f billion a second\n", (double)SUMS * ROUNDS / seconds / 1e9);
  return sums[0][0] < 0;
}
