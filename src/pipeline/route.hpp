#pragma once

#include <optional>
#include <string>

#include "gth/analysis.hpp"
#include "petsc/journal.hpp"

// Whether to eliminate exactly, from predicted fill, work and memory. Everything is collective.
namespace isored {

/// How much an exact elimination may cost.
enum class Effort {
  cheapest,   ///< no more than the multilevel cycle would
  requested,  ///< some times that: the user asked for this reduction
  fallback,   ///< hours, if it fits in memory: the cycle has stalled
  any         ///< whatever fits in memory: nothing else will do
};

struct Route {
  std::optional<gth::Analysis> exact;  ///< empty if it costs too much
  std::string reason;                  ///< its cost, or what rules it out
};

/// For the elimination of the states that are not kept, R's assembly included; `kept` may be empty on all
/// ranks. Settings::method overrides the effort.
Route plan_elimination(const Rows& rates, const Mask& kept, Effort effort, const Journal& journal);

/// Says so where the reductions that the user asked for take far more flops than the cheapest route.
void warn_if_costlier_than_auto(const Rows& rates, double flops, Journal& journal);

/// The bytes that the largest rank adds for an elimination and R.
double elimination_bytes(const gth::Cost& cost, const Layout& layout);

/// The bytes that each rank may still take.
double free_memory(MPI_Comm comm, const Journal& journal);

/// With two digits, as in 1.2e+09.
std::string roughly(double value);

}  // namespace isored
