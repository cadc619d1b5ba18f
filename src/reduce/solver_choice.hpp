#pragma once

#include <petscsys.h>

#include <string>

// What the options database asks of the solvers whose options start with `prefix`.
namespace isored {

/// Whether a -ksp_ or -pc_ option needs a real KSPSolve: any but -ksp_view and the defaults, preonly and gth.
bool wants_stock_ksp(const std::string& prefix);

/// Whether an -eps_ or -st_ option needs SLEPc to work on R itself. The accurate step serves -eps_view,
/// -eps_monitor, -eps_converged_reason, -eps_tol and -eps_max_it.
bool wants_stock_eps(const std::string& prefix);

/// For the tuned elimination: sets up the default KSP from the options, and serves -ksp_view with a line
/// of statistics. Collective.
void view_default_ksp(MPI_Comm comm, const std::string& prefix, const std::string& statistics);

}  // namespace isored
