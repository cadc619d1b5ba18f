#include "reduce/block_solver.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "gth/pc.hpp"
#include "numeric/hash.hpp"
#include "parallel/collectives.hpp"
#include "petsc/convert.hpp"
#include "petsc/dense_column.hpp"
#include "petsc/errors.hpp"

namespace isored {
namespace {

constexpr PetscInt iteration_cap = 1000, scaled_iteration_cap = 200;
/// Once a solve has failed, the rest only serve to make a start for the repair.
constexpr PetscInt doomed_iteration_cap = 30;
/// Any factorisation has a far smaller backward error, and an incomplete one a far larger.
constexpr double direct_backward_error = 1e-8;
constexpr double singular_growth = 1e14;

#if defined(PETSC_HAVE_MUMPS)
constexpr const char* pivoted_lu = MATSOLVERMUMPS;
#elif defined(PETSC_HAVE_SUPERLU_DIST)
constexpr const char* pivoted_lu = MATSOLVERSUPERLU_DIST;
#else
constexpr const char* pivoted_lu = nullptr;
#endif

bool solves_exactly(const std::string& pc_type) {
  return pc_type == pc_gth || pc_type == PCLU || pc_type == PCCHOLESKY || pc_type == PCQR ||
         pc_type == PCSVD || pc_type == PCREDUNDANT;
}

bool has_type(void* object, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(static_cast<PetscObject>(object), type, &same));
  return same;
}

double norm_of(Vec vector, NormType type = NORM_INFINITY) {
  double norm = 0;
  check(VecNorm(vector, type, &norm));
  return norm;
}

/// Returns whether there were any on this rank.
bool zero_non_finite(Vec vector) {
  std::vector<double> values = to_values(vector);
  const bool found = !std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
  std::ranges::replace_if(
      values, [](double value) { return !std::isfinite(value); }, 0.0);
  assign(vector, values);
  return found;
}

/// Fills the vector with arbitrary entries near 1.
void scramble(Vec vector) {
  PetscInt first = 0;
  check(VecGetOwnershipRange(vector, &first, nullptr));
  std::vector<double> values = to_values(vector);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = 0.5 + uniform(0, first + i);
  assign(vector, values);
}

bool breaks_down(int reason) {
  return reason == KSP_DIVERGED_BREAKDOWN || reason == KSP_DIVERGED_BREAKDOWN_BICG ||
         reason == KSP_DIVERGED_NANORINF || reason == KSP_DIVERGED_DTOL;
}

/// Pivoting needs more room than MUMPS reserves by default. Options are read later, and override this.
void widen_mumps_workspace([[maybe_unused]] PC pc) {
#if defined(PETSC_HAVE_MUMPS)
  MatSolverType package = nullptr;
  if (has_type(pc, PCLU)) check(PCFactorGetMatSolverType(pc, &package));
  if (package == nullptr || std::string(package) != MATSOLVERMUMPS) return;
  Mat factors = nullptr;
  check(PCFactorSetUpMatSolverType(pc));
  check(PCFactorGetMatrix(pc, &factors));
  check(MatMumpsSetIcntl(factors, 14, 200));
#endif
}

/// PETSc takes any pivot under 2e-14 for zero, but a state may well be left at a smaller rate. A pivot that
/// does cancel is shifted, which only weakens the preconditioner.
void allow_small_pivots_in_blocks(PC pc, const GivenOptions& given) {
  PetscInt count = 0;
  KSP* blocks = nullptr;
  if (has_type(pc, PCBJACOBI)) check(PCBJacobiGetSubKSP(pc, &count, nullptr, &blocks));
  if (has_type(pc, PCASM)) check(PCASMGetSubKSP(pc, &count, nullptr, &blocks));
  for (KSP block : std::span(blocks, count)) {
    PC inner = nullptr;
    check(KSPGetPC(block, &inner));
    if (!given.contains("sub_pc_factor_zeropivot"))
      check(PCFactorSetZeroPivot(inner, std::numeric_limits<double>::min()));
    if (!given.contains("sub_pc_factor_shift_type")) check(PCFactorSetShiftType(inner, MAT_SHIFT_NONZERO));
  }
}

/// The matrix with each diagonal entry raised, where need be, to the sum of the rest of its row.
Owned<Mat> made_row_dominant(Mat matrix) {
  Owned<Mat> raised;
  Owned<Vec> sums;
  check(MatDuplicate(matrix, MAT_COPY_VALUES, raised.out()));
  check(MatCreateVecs(matrix, nullptr, sums.out()));
  check(MatGetRowSum(matrix, sums));
  std::vector<double> raise = to_values(sums);
  for (double& sum : raise) sum = std::max(0.0, -sum);
  assign(sums, raise);
  check(MatDiagonalSet(raised, sums, ADD_VALUES));
  return raised;
}

}  // namespace

BlockSolver::BlockSolver(MPI_Comm comm, Form form, const Settings& settings)
    : comm_(comm),
      form_(form),
      tolerance_(settings.tolerance),
      given_(given_options(settings.options_prefix)) {
  register_gth();
  check(KSPCreate(comm, ksp_.out()));
  check(KSPSetOptionsPrefix(ksp_, settings.options_prefix.c_str()));
  check(KSPGetPC(ksp_, &pc_));
  choose_defaults();
  check(KSPSetFromOptions(ksp_));
  gth::set_memory_limit(pc_, settings.memory_limit);
  direct_ = has_type(ksp_, KSPPREONLY) || has_type(ksp_, KSPNONE);
  if (form == Form::scaled && !direct_) check(KSPSetInitialGuessNonzero(ksp_, PETSC_TRUE));
}

/// Whichever of KSP and PC the user names, the other suits it.
void BlockSolver::choose_defaults() {
  const bool markov = form_ == Form::chain || form_ == Form::generator;
  std::string ksp_type = value_of(given_, "ksp_type"), pc_type = value_of(given_, "pc_type");
  if (pc_type.empty()) {
    if (given_.contains("pc_factor_mat_solver_type")) {
      pc_type = PCLU;
    } else if (ksp_type == KSPPREONLY || (ksp_type.empty() && form_ != Form::scaled)) {
      pc_type = markov ? pc_gth : PCLU;
    } else {
      pc_type = form_ == Form::scaled ? PCNONE : PCBJACOBI;
    }
  }
  const bool iterates =
      given_.contains("ksp_rtol") || given_.contains("ksp_atol") || given_.contains("ksp_max_it");
  check(KSPSetType(ksp_, solves_exactly(pc_type) && !iterates ? KSPPREONLY : KSPGMRES));
  check(PCSetType(pc_, pc_type.c_str()));
  check(PCFactorSetZeroPivot(pc_, std::numeric_limits<double>::min()));
  // PETSc's own LU is serial and does not pivot.
  if (pc_type == PCLU && pivoted_lu != nullptr && !given_.contains("pc_factor_mat_solver_type") &&
      (size_of(comm_) > 1 || !markov))
    check(PCFactorSetMatSolverType(pc_, pivoted_lu));
  check(KSPSetTolerances(ksp_, std::clamp(tolerance_ / 100, 1e-14, 1e-6), 0, 1e8,
                         form_ == Form::scaled ? scaled_iteration_cap : iteration_cap));
}

void BlockSolver::set_up(Owned<Mat> matrix, Vec column_sums) {
  matrix_ = std::move(matrix);
  check(MatNorm(matrix_, NORM_INFINITY, &norm_));
  check(MatCreateVecs(matrix_, nullptr, residual_.out()));
  // The error of the scaling vector spoils the dominance that gth needs.
  const Owned<Mat> raised =
      form_ == Form::scaled && has_type(pc_, pc_gth) ? made_row_dominant(matrix_) : Owned<Mat>();
  check(KSPSetOperators(ksp_, matrix_, raised.get() != nullptr ? raised.get() : matrix_.get()));
  if (column_sums != nullptr) set_column_sums(pc_, column_sums);
  try {
    widen_mumps_workspace(pc_);
    check(KSPSetUp(ksp_));
    agree(comm_, [&] {
      allow_small_pivots_in_blocks(pc_, given_);
      check(KSPSetUpOnBlocks(ksp_));
    });
  } catch (const Error& error) {
    if (error.failure() != Failure::fault || has_type(pc_, pc_gth)) throw;
    refuse("the linear solver ", method(), " does not work on this matrix on ", size_of(comm_),
           " rank(s), so choose another -pc_type; ", error.what());
  }

  PCFailedReason reason = PC_NOERROR;
  check(PCGetFailedReason(pc_, &reason));
  if (all_ranks(comm_, reason == PC_NOERROR)) return;
  const int worst = global_max<int>(comm_, reason);
  set_up_failure_ = worst > 0 ? static_cast<PCFailedReason>(worst) : PC_FACTOR_OTHER;
  if (set_up_failure_ == PC_FACTOR_OUTMEMORY)
    throw Error(Failure::resources, cat("the factorisation of ", method(),
                                        " ran out of memory: use more ranks, or an iterative -ksp_type"));
  fail(cat("could not be set up (", PCFailedReasons[set_up_failure_], ")"));
  check(KSPViewFromOptions(ksp_, nullptr, "-ksp_view"));
}

void BlockSolver::solve(Vec b, Vec x, double guess, double size) {
  check(VecSet(x, guess));
  if (set_up_failure_ != PC_NOERROR) return;
  double relative = 0, absolute = 0, divergence = 0;
  PetscInt cap = 0, rows = 0;
  check(KSPGetTolerances(ksp_, &relative, &absolute, &divergence, &cap));
  check(VecGetSize(x, &rows));
  // A residual below the error of the scaling vector is not worth removing.
  if (form_ == Form::scaled && !given_.contains("ksp_atol") && !given_.contains("ksp_rtol"))
    absolute = tolerance_ * size * std::sqrt(rows);
  if (!failure_.empty() && !given_.contains("ksp_max_it")) cap = doomed_iteration_cap;
  check(KSPSetTolerances(ksp_, relative, absolute, divergence, cap));

  int reason = attempt(b, x);
  if (breaks_down(reason) && !direct_ && form_ != Form::scaled && failure_.empty()) {
    // BiCG and its kin break down on a sparse first residual, which the columns of A_TS make likely.
    scramble(x);
    check(VecScale(x, norm_of(b) / norm_));
    check(KSPSetInitialGuessNonzero(ksp_, PETSC_TRUE));
    reason = attempt(b, x);
    check(KSPSetInitialGuessNonzero(ksp_, PETSC_FALSE));
  }
  if (reason < 0) fail(cat("did not converge (", KSPConvergedReasons[reason], ")"));
  check_solution(b, x);
}

/// Returns the worst reason of all ranks.
int BlockSolver::attempt(Vec b, Vec x) {
  check(KSPSolve(ksp_, b, x));
  stop_viewing();
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt steps = 0;
  check(KSPGetConvergedReason(ksp_, &reason));
  check(KSPGetIterationNumber(ksp_, &steps));
  iterations_ += steps;
  return global_min<int>(comm_, reason);
}

void BlockSolver::solve(Mat b, Mat x) {
  // KSPMatSolve would loop over the columns of an iterative solver too, but hide all failures but the last.
  const bool at_once = direct_ && set_up_failure_ == PC_NOERROR;
  if (at_once) {
    check(KSPMatSolve(ksp_, b, x));
    stop_viewing();
    ++iterations_;
  }
  PetscInt width = 0;
  check(MatGetSize(b, nullptr, &width));
  for (PetscInt j = 0; j < width; ++j) {
    const DenseColumn b_column(b, j), x_column(x, j);
    at_once ? check_solution(b_column, x_column) : solve(b_column.get(), x_column.get());
  }
}

/// KSPPREONLY calls anything converged, whatever its PC is.
void BlockSolver::check_solution(Vec b, Vec x) {
  if (any_rank(comm_, zero_non_finite(x))) fail("gave entries that are not finite");
  if (!direct_ || !failure_.empty() || has_type(pc_, pc_gth)) return;
  check(MatResidual(matrix_, b, x, residual_));
  if (!(norm_of(residual_) <= direct_backward_error * (norm_ * norm_of(x) + norm_of(b))))
    fail("left a large residual, as it is no exact solver of this matrix");
}

/// Inverse iteration, with rows weighted so that a matrix is not called singular for its scaling alone.
bool BlockSolver::is_singular(Vec magnitude) {
  PCType type = nullptr;
  check(PCGetType(pc_, &type));
  if (!solves_exactly(type)) return false;
  if (set_up_failure_ != PC_NOERROR) return true;
  Owned<Vec> x;
  check(VecDuplicate(residual_, x.out()));
  scramble(x);
  double growth = 1;
  for (int step = 0; step < 4 && growth > 0; ++step) {
    check(VecScale(x, 1 / growth));
    check(VecPointwiseMult(residual_, magnitude, x));
    check(PCApply(pc_, residual_, x));
    if (any_rank(comm_, zero_non_finite(x))) return true;
    growth = norm_of(x);
  }
  return growth > singular_growth;
}

void BlockSolver::fail(const std::string& why) {
  if (failure_.empty()) failure_ = cat("the linear solver ", method(), " ", why);
}

/// One view tells all; there may be thousands of solves.
void BlockSolver::stop_viewing() {
  if (!std::exchange(viewed_, true)) check(KSPResetViewers(ksp_));
}

int BlockSolver::iterations() const {
  return static_cast<int>(std::min<double>(iterations_, std::numeric_limits<int>::max()));
}

std::string BlockSolver::method() const {
  KSPType ksp_type = nullptr;
  PCType pc_type = nullptr;
  MatSolverType package = nullptr;
  check(KSPGetType(ksp_, &ksp_type));
  check(PCGetType(pc_, &pc_type));
  if (has_type(pc_, PCLU) || has_type(pc_, PCCHOLESKY)) check(PCFactorGetMatSolverType(pc_, &package));
  return cat(ksp_type, " + ", pc_type, package != nullptr ? cat(" (", package, ")") : "");
}

}  // namespace isored
