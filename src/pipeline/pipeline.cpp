#include "pipeline/pipeline.hpp"

#include <cmath>

#include "isored/gth.hpp"
#include "measure/measure.hpp"
#include "petsc/convert.hpp"
#include "petsc/errors.hpp"
#include "petsc/memory.hpp"
#include "pipeline/nested_reductions.hpp"
#include "pipeline/reduce_only.hpp"
#include "pipeline/result.hpp"

namespace isored {
namespace {

struct Classified {
  Chain chain;
  Structure structure;
};

Classified classify(Rows matrix, bool transposed, Journal& journal) {
  const auto scope = journal.stage("classify", "kind, orientation, classes and period");
  Chain chain = interpret(std::move(matrix), transposed, journal);
  Report& report = journal.report();
  report.kind = chain.kind;
  report.orientation = chain.orientation;
  // The Perron solver has its own notion of which classes matter.
  if (chain.kind == Kind::perron) {
    const Local states = chain.layout().local();
    return {std::move(chain), {1, 0, std::vector<Index>(states, 0), Mask(states, 0)}};
  }
  Structure structure = find_structure(chain.rates);
  report.closed_classes = structure.closed_classes;
  report.transient_states = structure.transient_states;
  report.period = chain.has_teleport_state ? 1 : period(chain.rates, loops(chain), structure);
  return {std::move(chain), std::move(structure)};
}

std::optional<WideVector> restart_vector(const Chain& chain, Vec restart) {
  if (restart == nullptr) return std::nullopt;
  WideVector start;
  for (const double value : to_values(restart, users_layout(chain), "-restart"))
    start.emplace_back(value > 0 && std::isfinite(value) ? value : 0);
  if (total(chain.layout().comm(), start).is_zero()) refuse("-restart has no positive entry");
  start.resize(chain.layout().local());
  return start;
}

Outcome find_vector(const Chain& chain, const Structure& structure, Journal& journal) {
  const Settings& settings = journal.settings();
  const std::optional<WideVector> restart = restart_vector(chain, settings.restart);
  const WideVector* start = restart ? &*restart : nullptr;
  if (settings.method == Method::power || settings.method == Method::slepc)
    return solve_baseline(chain, start, journal);
  if (chain.kind == Kind::perron) return solve_isoradial(chain, journal);
  if (can_solve_tuned(chain, structure, settings)) return solve_tuned(chain, structure, start, journal);
  return solve_nested(chain, structure, start, journal);
}

void measure_input(const Chain& chain, Journal& journal) {
  if (!journal.settings().measure) return;
  if (chain.has_teleport_state) journal.warn("the measured matrices include PageRank's extra state");
  const auto scope = journal.stage("measure");
  journal.report().measures.push_back(measure(chain, journal));
}

void solve_chain(Rows matrix, bool transposed, Journal& journal, Result& result) {
  const auto [chain, structure] = classify(std::move(matrix), transposed, journal);
  measure_input(chain, journal);
  Outcome outcome = find_vector(chain, structure, journal);
  if (!outcome.solution.judged) refine(chain, structure, outcome.solution, journal);
  store_reduction(users_layout(chain), outcome.kept, outcome.reduced, chain.orientation == Orientation::row,
                  result);
  store_vectors(chain, structure, std::move(outcome.solution), journal, result);
}

/// R at the dominant eigenvalue, where a Markov chain's needs no subtraction.
void reduce_chain(Rows matrix, bool transposed, Journal& journal, Result& result) {
  const auto [chain, structure] = classify(std::move(matrix), transposed, journal);
  measure_input(chain, journal);
  Outcome outcome;
  if (chain.kind == Kind::perron) {
    outcome = solve_isoradial(chain, journal);
  } else {
    const NestedReductions reductions(chain, structure, journal);
    if (!reductions.failure().empty()) throw Error(Failure::not_converged, reductions.failure());
    if (!reductions.exact())
      journal.warn("R was made by the chosen KSP, and the error of its entries is unknown");
    outcome = {{}, reductions.kept(), reductions.reduced_matrix()};
  }
  store_reduction(users_layout(chain), outcome.kept, outcome.reduced, chain.orientation == Orientation::row,
                  result);
}

bool is_stochastic(Rows matrix, bool transposed, const Settings& settings) {
  Report unused;
  Journal silent(matrix.layout.comm(), settings, unused);
  try {
    return interpret(std::move(matrix), transposed, silent).kind == Kind::stochastic &&
           unused.warnings.empty();
  } catch (const Error& error) {
    if (error.failure() != Failure::bad_input) throw;
    return false;
  }
}

void reduce_only(Rows matrix, bool transposed, Journal& journal, Result& result) {
  const Settings& settings = journal.settings();
  const bool normalises = settings.kind == Kind::weights || settings.damping;
  if (!settings.lambda ||
      (*settings.lambda == 1 && (normalises || is_stochastic(matrix, transposed, settings)))) {
    reduce_chain(std::move(matrix), transposed, journal, result);
  } else {
    if (settings.damping) refuse("PageRank's matrix is reduced only at 1: leave out -lambda");
    if (normalises) {
      const Chain chain = interpret(std::move(matrix), transposed, journal);
      matrix = full_matrix(chain);
      transposed = chain.orientation == Orientation::row;
    }
    result.report.kind = settings.kind.value_or(Kind::perron);
    result.report.orientation = settings.orientation.value_or(Orientation::column);
    result.report.eigenvalue = *settings.lambda;
    const Layout layout = matrix.layout;
    Reduced reduced = reduce_any_matrix(std::move(matrix), *settings.lambda, journal);
    store_reduction(layout, std::move(reduced.kept), std::move(reduced.matrix), transposed, result);
  }
  result.report.route = "reduction only";
  result.report.converged = true;
}

}  // namespace

Result solve(Rows matrix, bool transposed, const Settings& settings) {
  check_settings(settings);
  if (matrix.layout.global() == 0) refuse("the matrix has no states");
  register_gth();
  const WorkMeter meter;
  MPI_Comm comm = matrix.layout.comm();
  Result result;
  Report& report = result.report;
  report.n = matrix.layout.global();
  report.nnz = count_entries(matrix);
  report.ranks = matrix.layout.ranks();
  Journal journal(comm, settings, report);
  (settings.reduce_only ? reduce_only : solve_chain)(std::move(matrix), transposed, journal, result);
  report.peak_memory = global_max(comm, peak_memory());
  report.work = meter.read(comm);
  return result;
}

Result solve(Mat matrix, const Settings& settings) { return solve(to_rows(matrix), false, settings); }

}  // namespace isored
