#include "reduce/solver_choice.hpp"

#include <petscksp.h>

#include <algorithm>

#include "gth/pc.hpp"
#include "isored/handle.hpp"
#include "petsc/errors.hpp"
#include "petsc/given_options.hpp"

namespace isored {

bool wants_stock_ksp(const std::string& prefix) {
  return std::ranges::any_of(given_options(prefix), [](const auto& option) {
    const auto& [name, value] = option;
    if (name == "ksp_type") return value != KSPPREONLY;
    if (name == "pc_type") return value != pc_gth;
    return name != "ksp_view" && (name.starts_with("ksp_") || name.starts_with("pc_"));
  });
}

bool wants_stock_eps(const std::string& prefix) {
  return std::ranges::any_of(given_options(prefix), [](const auto& option) {
    const std::string& name = option.first;
    for (const char* served : {"eps_view", "eps_view_pre", "eps_view_values", "eps_view_vectors",
                               "eps_converged_reason", "eps_tol", "eps_max_it"})
      if (name == served) return false;
    return !name.starts_with("eps_monitor") && (name.starts_with("eps_") || name.starts_with("st_"));
  });
}

void view_default_ksp(MPI_Comm comm, const std::string& prefix, const std::string& statistics) {
  register_gth();
  Owned<KSP> ksp;
  PC pc = nullptr;
  check(KSPCreate(comm, ksp.out()));
  check(KSPSetOptionsPrefix(ksp, prefix.c_str()));
  check(KSPSetType(ksp, KSPPREONLY));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, pc_gth));
  check(KSPSetFromOptions(ksp));
  gth::set_statistics(pc, statistics);
  check(KSPViewFromOptions(ksp, nullptr, "-ksp_view"));
}

}  // namespace isored
