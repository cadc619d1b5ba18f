#include "reduce/scaled_shell.hpp"

#include <cmath>
#include <limits>

#include "parallel/halo.hpp"
#include "reduce/split_matrix.hpp"
#include "reduce/stock_reduction.hpp"

namespace isored {
namespace {

/// Each flux a_ij x_j as a share of state i's outflow. The rows of the result sum to 1 where x is right,
/// whatever the range of x, and it has the eigenvector x' where A has x' times x.
Rows flux_shares(const Rows& rates, const WideVector& x, const WideVector& outflow) {
  const LocalColumns columns(rates);
  const WideVector known = columns.halo().extended(x);
  Rows shares = rates;
  rates.for_each([&](Local row, Offset at) {
    shares.value[at] = static_cast<double>(rates.value[at] * known[columns[at]] / outflow[row]);
  });
  return shares;
}

}  // namespace

ShellResult solve_on_scaled_shell(const Rows& rates, const Mask& kept, WideVector start, Journal& journal,
                                  std::span<const double> diagonal, double root) {
  MPI_Comm comm = rates.layout.comm();
  const Local states = rates.layout.local();
  ShellResult result{.x = std::move(start), .change = std::numeric_limits<double>::infinity()};

  const std::vector<double> exit_rate = root > 0 ? std::vector<double>(states, root) : column_sums(rates);
  WideVector outflow(states);
  std::vector<double> loop(states, 0.0), pivot(states, 1.0);
  for (Local i = 0; i < states; ++i) {
    outflow[i] = result.x[i] * exit_rate[i];
    if (root > 0) loop[i] = diagonal[i] / root;
    pivot[i] -= loop[i];
  }
  if (any_rank(comm, std::ranges::any_of(outflow, &Wide::is_zero))) {
    result.ksp_method = result.eps_method = "none";
    result.converged = rates.layout.global() == 1;
    if (result.converged) result.change = 0;
    if (!result.converged) result.failure = "the reduced matrix cannot be scaled by a vector that has zeros";
    return result;
  }

  StockReduction reduction({flux_shares(rates, result.x, outflow), loop, pivot, 1, Form::scaled}, kept,
                           journal);
  const Eigenvector reduced = slepc_eigenvector(reduction.shell(), nullptr, journal);
  WideVector factor = reduction.lift(reduced.x);

  const Wide mean = total(comm, factor) / static_cast<double>(rates.layout.global());
  result.change = 0;
  for (Wide& entry : factor) {
    entry /= mean;
    result.change = std::max(result.change, std::abs(static_cast<double>(entry) - 1));
  }
  result.change = global_max(comm, result.change);
  const double tolerance = journal.settings().tolerance;
  // A Krylov method's later directions are noise, whose solves may fail without harm to the answer.
  result.converged = reduced.converged && (reduction.converged() || result.change <= tolerance);
  if (!result.converged) result.failure = reduction.converged() ? reduced.failure : reduction.failure();
  result.adopted = result.converged && result.change <= tolerance / 10;
  if (result.adopted)
    for (Local i = 0; i < states; ++i) result.x[i] *= factor[i];
  result.ksp_iterations = reduction.iterations();
  result.eps_iterations = reduced.iterations;
  result.ksp_method = reduction.method();
  result.eps_method = reduced.method;
  return result;
}

}  // namespace isored
