/* The dengue-map workload in CVODE: backward differences with a dense Newton matrix. */
#include <math.h>

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

enum { SV, EV, IV, S, E, I, R, VARIABLES };

static double briere(double T, double c, double low, double high) {
  return low < T && T < high ? c * T * (T - low) * sqrt(high - T) : 0;
}

static double capacity(double T) {
  return 20000 * 0.9983707907806673 * exp(-0.05 * (T - 29) * (T - 29) / (8.617e-5 * (T + 273) * 302));
}

static int rates(double t, N_Vector state, N_Vector slopes, void *climate) {
  const double *y = NV_DATA_S(state), *point = climate;
  const double T = point[0] + point[1] * sin(2 * M_PI * t / 365), M = y[SV] + y[EV] + y[IV];
  const double life = fmax(0.148 * (T - 9.16) * (37.73 - T), 1. / 24);
  const double bite = briere(T, 2.02e-4, 13.35, 40.08) / 1e4;
  const double births = briere(T, 8.56e-3, 14.58, 34.61) * briere(T, 7.86e-5, 11.36, 39.17) *
                        fmax(5.99e-3 * (T - 13.56) * (38.29 - T), 0) * life;
  const double vectors = bite * briere(T, 4.91e-4, 12.22, 37.46) * y[SV] * y[I];
  const double hosts = bite * briere(T, 8.49e-4, 17.05, 35.83) * y[IV] * y[S];
  const double ready = briere(T, 6.65e-5, 10.68, 45.90) * y[EV];
  double *slope = NV_DATA_S(slopes);
  slope[SV] = 0.01 + births * M * (1 - M / capacity(T)) - vectors - y[SV] / life;
  slope[EV] = vectors - ready - y[EV] / life;
  slope[IV] = ready - y[IV] / life;
  slope[S] = -hosts;
  slope[E] = hosts - y[E] / 5.9;
  slope[I] = y[E] / 5.9 - y[I] / 5;
  slope[R] = y[I] / 5;
  return 0;
}

/* Each point is a mean temperature and a swing. */
void solve(double *points, long count, double tolerance, double *recovered) {
  SUNContext context;
  SUNContext_Create(0, &context);
  N_Vector state = N_VNew_Serial(VARIABLES, context);
  SUNMatrix matrix = SUNDenseMatrix(VARIABLES, VARIABLES, context);
  SUNLinearSolver elimination = SUNLinSol_Dense(state, matrix, context);
  void *solver = CVodeCreate(CV_BDF, context);
  CVodeInit(solver, rates, 0, state);
  CVodeSetLinearSolver(solver, elimination, matrix);
  CVodeSStolerances(solver, tolerance, tolerance * 1e-6);
  CVodeSetMaxNumSteps(solver, 1000000);
  CVodeSetErrFile(solver, NULL);
  for (long k = 0; k < count; k++) {
    double *y = NV_DATA_S(state), K = capacity(points[2 * k]), t;
    y[SV] = 0.985 * K, y[IV] = 0.015 * K, y[S] = 9999, y[I] = 1, y[EV] = y[E] = y[R] = 0;
    CVodeReInit(solver, 0, state);
    CVodeSetUserData(solver, points + 2 * k);
    recovered[k] = CVode(solver, 365, state, &t, CV_NORMAL) < 0 ? NAN : y[R] / 1e4;
  }
  CVodeFree(&solver);
  SUNLinSolFree(elimination);
  SUNMatDestroy(matrix);
  N_VDestroy(state);
  SUNContext_Free(&context);
}
