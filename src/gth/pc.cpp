#include "gth/pc.hpp"

#include <petsc/private/pcimpl.h>

#include <limits>
#include <optional>

#include "gth/m_matrix.hpp"
#include "gth/stationary.hpp"
#include "petsc/convert.hpp"
#include "petsc/errors.hpp"
#include "petsc/memory.hpp"

namespace isored {
namespace {

struct Factors {
  std::optional<gth::Solver> solver;               ///< empty for a matrix without rows
  std::optional<std::vector<double>> column_sums;  ///< for the next factorisation
  bool transposed = false;
  bool singular = false;
  double memory_limit = 0;
  std::string statistics;
};

Factors& factors_of(PC pc) { return *static_cast<Factors*>(pc->data); }
MPI_Comm comm_of(PC pc) { return PetscObjectComm(reinterpret_cast<PetscObject>(pc)); }

bool is_gth(PC pc) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(pc), pc_gth, &same));
  return same;
}

PetscErrorCode code_of(Failure failure) {
  if (failure == Failure::bad_input) return PETSC_ERR_USER_INPUT;
  if (failure == Failure::not_converged) return PETSC_ERR_NOT_CONVERGED;
  return failure == Failure::resources ? PETSC_ERR_MEM : PETSC_ERR_LIB;
}

/// The caller may be a C program, so an exception becomes a PETSc error with the same message.
PetscErrorCode as_petsc_call(const std::function<void()>& body) noexcept {
  try {
    body();
  } catch (const Error& error) {
    SETERRQ(PETSC_COMM_SELF, code_of(error.failure()), "%s", error.what());
  } catch (const std::bad_alloc&) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory in the gth preconditioner");
  } catch (const std::exception& error) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_LIB, "%s", error.what());
  }
  return static_cast<PetscErrorCode>(0);
}

void factor(PC pc) {
  Factors& factors = factors_of(pc);
  const bool given = factors.column_sums.has_value();
  const gth::MMatrix matrix =
      gth::split_m_matrix(to_rows(pc->pmat), std::exchange(factors.column_sums, std::nullopt));
  if (pc->flag != SAME_NONZERO_PATTERN || matrix.transposed != factors.transposed) factors.solver.reset();
  factors.transposed = matrix.transposed;
  factors.singular = false;
  pc->failedreason = PC_NOERROR;
  if (matrix.rates.layout.global() == 0) return;

  const bool reused = factors.solver.has_value();
  gth::Solver& solver =
      reused ? *factors.solver
             : factors.solver.emplace(matrix.rates, memory_budget(comm_of(pc), factors.memory_limit));
  factors.singular = !solver.factor(matrix.rates, matrix.leak);
  factors.statistics = cat(matrix.transposed ? "row" : "column", " sums ", given ? "given" : "computed",
                           ", ordering ", reused ? "reused" : "computed", ", ", solver.factor_entries(),
                           " entries in the factors, ", solver.flops(), " flops");
  if (!factors.singular) return;
  pc->failedreason = PC_FACTOR_NUMERIC_ZEROPIVOT;
  if (pc->erroriffailure) throw Error(Failure::not_converged, "the gth preconditioner's matrix is singular");
}

void solve(PC pc, Vec b, Vec x, bool transposed) {
  const Factors& factors = factors_of(pc);
  std::vector<double> values = to_values(b);
  if (factors.singular) {
    std::ranges::fill(values, std::numeric_limits<double>::infinity());
  } else if (factors.solver) {
    values = transposed != factors.transposed ? factors.solver->solve_transposed(values)
                                              : factors.solver->solve(values);
  }
  assign(x, values);
}

void view(PC pc, PetscViewer viewer) {
  PetscBool ascii = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(viewer), PETSCVIEWERASCII, &ascii));
  if (!ascii) return;
  const Factors& factors = factors_of(pc);
  check(PetscViewerASCIIPrintf(viewer, "  subtraction-free elimination (Grassmann, Taksar and Heyman)\n"));
  if (!factors.statistics.empty())
    check(PetscViewerASCIIPrintf(viewer, "  %s\n", factors.statistics.c_str()));
  if (factors.singular) check(PetscViewerASCIIPrintf(viewer, "  the matrix is singular\n"));
}

PetscErrorCode create(PC pc) {
  pc->ops->setup = [](PC self) { return as_petsc_call([&] { factor(self); }); };
  pc->ops->apply = [](PC self, Vec b, Vec x) { return as_petsc_call([&] { solve(self, b, x, false); }); };
  pc->ops->applytranspose = [](PC self, Vec b, Vec x) {
    return as_petsc_call([&] { solve(self, b, x, true); });
  };
  pc->ops->view = [](PC self, PetscViewer viewer) { return as_petsc_call([&] { view(self, viewer); }); };
  pc->ops->reset = [](PC self) {
    return as_petsc_call([&] { factors_of(self) = {.memory_limit = factors_of(self).memory_limit}; });
  };
  pc->ops->destroy = [](PC self) {
    return as_petsc_call([&] { delete static_cast<Factors*>(std::exchange(self->data, nullptr)); });
  };
  return as_petsc_call([&] { pc->data = new Factors; });
}

}  // namespace

void register_gth() { check(PCRegister(pc_gth, create)); }

void set_column_sums(PC pc, Vec sums) {
  if (!is_gth(pc)) return;
  factors_of(pc).column_sums = to_values(sums);
  pc->matstate = -1;  // factors that exist are out of date
}

void gth::set_memory_limit(PC pc, double bytes) {
  if (is_gth(pc)) factors_of(pc).memory_limit = bytes;
}

void gth::set_statistics(PC pc, const std::string& statistics) {
  if (!is_gth(pc)) return;
  factors_of(pc).statistics = statistics;
  pc->setupcalled = PETSC_TRUE;
}

}  // namespace isored
