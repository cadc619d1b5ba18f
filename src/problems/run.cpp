#include "problems/run.hpp"

#include <cmath>

#include "isored/gth.hpp"
#include "measure/measure.hpp"
#include "petsc/convert.hpp"
#include "petsc/errors.hpp"
#include "petsc/memory.hpp"
#include "problems/any_lambda.hpp"
#include "problems/result.hpp"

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

void measure_input(const Chain& chain, Journal& journal) {
  if (!journal.settings().measure) return;
  if (chain.has_teleport_state) journal.warn("the measured matrices include PageRank's extra state");
  const auto scope = journal.stage("measure");
  journal.report().measures.push_back(measure(chain, journal));
}

void solve_chain(Rows matrix, bool transposed, Journal& journal, Result& result) {
  const Settings& settings = journal.settings();
  const auto [chain, structure] = classify(std::move(matrix), transposed, journal);
  measure_input(chain, journal);
  const std::optional<WideVector> start = restart_vector(chain, settings.restart);
  Plan plan(chain, structure, journal);
  result.report.route = plan.description;
  Outcome outcome = find_vector(chain, structure, plan, start ? &*start : nullptr, journal);
  plan.classes.reset();
  store_reduction(users_layout(chain), outcome.kept, outcome.reduced, chain.orientation == Orientation::row,
                  result);
  if (!settings.reduce_only)
    return store_vectors(chain, structure, plan, std::move(outcome.solution), journal, result);
  if (!outcome.solution.failure.empty()) throw Error(Failure::not_converged, outcome.solution.failure);
  result.report.error_estimate = outcome.solution.error;
  result.report.converged = outcome.solution.converged;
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

bool normalises(const Settings& settings) { return settings.kind == Kind::weights || settings.damping; }

/// At its dominant eigenvalue, a Markov chain's R needs no subtraction.
bool is_at_dominant_eigenvalue(const Rows& matrix, bool transposed, const Settings& settings) {
  return !settings.lambda ||
         (*settings.lambda == 1 && (normalises(settings) || is_stochastic(matrix, transposed, settings)));
}

void reduce_at_lambda(Rows matrix, bool transposed, Journal& journal, Result& result) {
  const Settings& settings = journal.settings();
  if (settings.damping) refuse("PageRank's matrix is reduced only at 1: leave out -lambda");
  if (normalises(settings)) {
    const Chain chain = interpret(std::move(matrix), transposed, journal);
    matrix = full_matrix(chain);
    transposed = chain.orientation == Orientation::row;
  }
  Report& report = result.report;
  report.kind = settings.kind.value_or(Kind::perron);
  report.orientation = settings.orientation.value_or(Orientation::column);
  report.eigenvalue = settings.lambda.value();
  report.route = "reduction only, R assembled by a KSP";
  const Layout layout = matrix.layout;
  Reduced reduced = reduce_any_matrix(std::move(matrix), report.eigenvalue, journal);
  store_reduction(layout, std::move(reduced.kept), std::move(reduced.matrix), transposed, result);
  report.converged = true;
}

void check_request(const Rows& matrix, const Settings& settings) {
  check_settings(settings);
  if (matrix.layout.global() == 0) refuse("the matrix has no states");
}

}  // namespace

Result solve(Rows matrix, bool transposed, const Settings& settings) {
  check_request(matrix, settings);
  register_gth();
  const WorkMeter meter;
  MPI_Comm comm = matrix.layout.comm();
  Result result;
  Report& report = result.report;
  report.n = matrix.layout.global();
  report.nnz = count_entries(matrix);
  report.ranks = matrix.layout.ranks();
  Journal journal(comm, settings, report);
  const auto run = is_at_dominant_eigenvalue(matrix, transposed, settings) ? solve_chain : reduce_at_lambda;
  run(std::move(matrix), transposed, journal, result);
  report.peak_memory = global_max(comm, peak_memory());
  report.work = meter.read(comm);
  return result;
}

Forecast forecast(Rows matrix, bool transposed, const Settings& settings) {
  check_request(matrix, settings);
  if (!is_at_dominant_eigenvalue(matrix, transposed, settings))
    refuse("-dry_run cannot predict the pivoted factorisation of -lambda: leave out one of them");
  MPI_Comm comm = matrix.layout.comm();
  Report report;
  Journal journal(comm, settings, report, true);
  const auto [chain, structure] = classify(std::move(matrix), transposed, journal);
  const Plan plan(chain, structure, journal);
  const Memory memory(comm, settings.memory_limit);
  return {plan.description, plan.flops, std::max(memory.held + plan.bytes, global_max(comm, peak_memory())),
          memory.budget, report.warnings};
}

Result solve(Mat matrix, const Settings& settings) { return solve(to_rows(matrix), false, settings); }
Forecast forecast(Mat matrix, const Settings& settings) { return forecast(to_rows(matrix), false, settings); }

}  // namespace isored
