#pragma once

#include <optional>

#include "chain/chain.hpp"
#include "chain/structure.hpp"
#include "pipeline/solution.hpp"

// The ways from a classified chain to its vector. Each writes its stages, the route and the kept sizes to the
// journal. Collective.
namespace isored {

struct Outcome {
  Solution solution;
  Mask kept;                    ///< the last S
  std::optional<Rows> reduced;  ///< the last R as A[to, from], where it is to be saved
};

/// Whether the settings leave S and the solvers to us, so that one elimination order serves all reductions.
bool can_solve_tuned(const Chain& chain, const Structure& structure, const Settings& settings);
Outcome solve_tuned(const Chain& chain, const Structure& structure, const WideVector* start,
                    Journal& journal);

/// The paper's Algorithm 2 for any S and any solvers, one reduction after the other.
Outcome solve_nested(const Chain& chain, const Structure& structure, const WideVector* start,
                     Journal& journal);

/// The dominant eigenpair, and the reductions at its root that the settings ask for.
Outcome solve_isoradial(const Chain& chain, Journal& journal);

/// The eigenpair alone, as one step; the root goes to the report.
Solution perron_solution(const Chain& chain, Mask& kept, Journal& journal);

/// The Perron-Frobenius iteration or plain SLEPc on A.
Outcome solve_baseline(const Chain& chain, const WideVector* start, Journal& journal);

/// Honours an S whose R cannot be assembled: R is a shell, whose solvers start from the known solution.
/// `root` is for Kind::perron.
void reduce_as_shell(const Chain& chain, const Mask& kept, Solution& solution, Journal& journal,
                     double root = 0);

/// Judges a solution that stock solvers made, and repairs it, as Settings::refine says.
void refine(const Chain& chain, const Structure& structure, Solution& solution, Journal& journal);

}  // namespace isored
