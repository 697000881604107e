/* Times SUNDIALS CVODE (version 6, BDF) for BenchmarkAgainstCVODE.
 *
 * usage:  cvode robertson|hires|klu|gmres RELTOL ABSTOL
 * input:  n, the end time and the initial state; for klu and gmres, which solve
 *         y' = Ay, also the number of entries and "row column value" by rows
 * output: the shortest time of a run in seconds, then the final state
 */
#include <cvode/cvode.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <time.h>

static int n, entries;
static sunindextype *starts, *columns;
static double *values;

static int robertson(double t, N_Vector state, N_Vector slope, void *data) {
  double *y = NV_DATA_S(state), *f = NV_DATA_S(slope);
  f[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
  f[2] = 3e7 * y[1] * y[1];
  f[1] = -f[0] - f[2];
  return 0;
}

static int hires(double t, N_Vector state, N_Vector slope, void *data) {
  double *y = NV_DATA_S(state), *f = NV_DATA_S(slope), binding = 280 * y[5] * y[7];
  f[0] = -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007;
  f[1] = 1.71 * y[0] - 8.75 * y[1];
  f[2] = -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4];
  f[3] = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
  f[4] = -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6];
  f[5] = -binding + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6];
  f[6] = binding - 1.81 * y[6];
  f[7] = -f[6];
  return 0;
}

static int linear(double t, N_Vector state, N_Vector slope, void *data) {
  double *y = NV_DATA_S(state), *f = NV_DATA_S(slope);
  for (int i = 0; i < n; i++) {
    double sum = 0;
    for (sunindextype k = starts[i]; k < starts[i + 1]; k++) sum += values[k] * y[columns[k]];
    f[i] = sum;
  }
  return 0;
}

static int jacobian(double t, N_Vector y, N_Vector f, SUNMatrix J, void *data, N_Vector a, N_Vector b, N_Vector c) {
  memcpy(SM_INDEXPTRS_S(J), starts, (n + 1) * sizeof *starts);
  memcpy(SM_INDEXVALS_S(J), columns, entries * sizeof *columns);
  memcpy(SM_DATA_S(J), values, entries * sizeof *values);
  return 0;
}

static double readNumber(void) {
  double x;
  if (scanf("%lf", &x) != 1) exit(2);
  return x;
}

static void readMatrix(void) {
  entries = readNumber();
  starts = calloc(n + 1, sizeof *starts);
  columns = malloc(entries * sizeof *columns);
  values = malloc(entries * sizeof *values);
  for (int k = 0; k < entries; k++) {
    starts[(int)readNumber() + 1] = k + 1;
    columns[k] = readNumber();
    values[k] = readNumber();
  }
}

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + 1e-9 * t.tv_nsec;
}

static void solve(SUNContext context, CVRhsFn f, int klu, double relTol, double absTol, double end, N_Vector y) {
  void *cvode = CVodeCreate(CV_BDF, context);
  CVodeInit(cvode, f, 0, y);
  CVodeSStolerances(cvode, relTol, absTol);
  CVodeSetMaxNumSteps(cvode, 1000000);
  SUNMatrix matrix = NULL;
  SUNLinearSolver solver;
  if (klu) {
    matrix = SUNSparseMatrix(n, n, entries, CSR_MAT, context);
    solver = SUNLinSol_KLU(y, matrix, context);
    SUNLinSol_KLUSetOrdering(solver, 0); /* AMD, which fills less here than the default */
  } else if (f == linear) {
    solver = SUNLinSol_SPGMR(y, SUN_PREC_NONE, 0, context);
  } else {
    matrix = SUNDenseMatrix(n, n, context);
    solver = SUNLinSol_Dense(y, matrix, context);
  }
  CVodeSetLinearSolver(cvode, solver, matrix);
  if (klu) CVodeSetJacFn(cvode, jacobian);
  double reached;
  if (CVode(cvode, end, y, &reached, CV_NORMAL) < 0) exit(1);
  CVodeFree(&cvode);
  SUNLinSolFree(solver);
  if (matrix) SUNMatDestroy(matrix);
}

int main(int argc, char **argv) {
  if (argc != 4) return 2;
  CVRhsFn f = !strcmp(argv[1], "robertson") ? robertson : !strcmp(argv[1], "hires") ? hires : linear;
  SUNContext context;
  SUNContext_Create(NULL, &context);
  n = readNumber();
  double end = readNumber(), best = INFINITY;
  N_Vector start = N_VNew_Serial(n, context), y = N_VClone(start);
  for (int i = 0; i < n; i++) NV_Ith_S(start, i) = readNumber();
  if (f == linear) readMatrix();
  for (double first = now(); now() - first < 0.2;) {
    N_VScale(1, start, y);
    double before = now();
    solve(context, f, !strcmp(argv[1], "klu"), atof(argv[2]), atof(argv[3]), end, y);
    best = fmin(best, now() - before);
  }
  printf("%g\n", best);
  for (int i = 0; i < n; i++) printf("%.17g\n", NV_Ith_S(y, i));
  return 0;
}
