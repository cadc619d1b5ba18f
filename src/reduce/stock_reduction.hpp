#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "chain/chain.hpp"
#include "eigen/dominant.hpp"
#include "parallel/diagonal.hpp"
#include "parallel/wide_vector.hpp"
#include "petsc/journal.hpp"

namespace isored {

struct SplitMatrix;

/// R = A_SS + A_ST (lambda I - A_TT)^-1 A_TS on PETSc's own parts, for the kept states S and the removed
/// states T. Kept states stay on their ranks, in order. S is not empty. Everything is collective, and a
/// solver that fails shows in converged(). The matrix is copied; the journal is borrowed.
class StockReduction {
 public:
  /// At lambda = 1; for Kind::rates the generator at 0; for Kind::perron at `root`.
  StockReduction(const Chain& chain, const Mask& kept, Journal& journal, std::optional<double> root = {});
  /// Any real matrix. Refuses a lambda that is, to rounding, an eigenvalue of A_TT.
  StockReduction(const Rows& matrix, const Mask& kept, double lambda, Journal& journal);
  StockReduction(const SplitMatrix& matrix, const Mask& kept, Journal& journal);
  StockReduction(StockReduction&&) noexcept;
  StockReduction& operator=(StockReduction&&) noexcept;
  ~StockReduction();

  [[nodiscard]] const Layout& kept_layout() const;

  /// Whether assembling R fits in memory and is predicted to cost less than iterating on the shell.
  [[nodiscard]] bool prefers_assembled() const;
  /// R with its diagonal; every entry is finite. Throws Failure::resources before R outgrows the memory.
  [[nodiscard]] Rows assemble();
  /// R as a MatShell, which must not outlive this object. A generator comes as I + R / (a large rate).
  [[nodiscard]] Operator shell();

  /// Extends a vector on S to all states, by (lambda I - A_TT)^-1 A_TS. Every entry is finite.
  [[nodiscard]] std::vector<double> lift(std::span<const double> on_kept);
  /// The same for a distribution; entries that come out negative become 0.
  [[nodiscard]] WideVector lift(const WideVector& on_kept);

  /// Of all solves so far; the same on every rank.
  [[nodiscard]] bool converged() const { return failure().empty(); }
  [[nodiscard]] const std::string& failure() const;  ///< a sentence about the first failed solve
  [[nodiscard]] int iterations() const;
  [[nodiscard]] std::string method() const;  ///< such as "gmres + bjacobi"

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Throws Failure::not_converged if a solve has failed, for callers that have no best vector to offer.
void require_convergence(const StockReduction& reduction);

/// The positive off-diagonal entries of an assembled R. Rounding may have made them reducible. Serial.
Rows positive_rates(Rows reduced);

/// R_S(A, lambda) of any real matrix, for -reduce_only. `method` and `iterations` go to `stage` if given.
/// Throws Failure::not_converged if the solver fails. Collective.
Rows reduce_at(const Rows& matrix, const Mask& kept, double lambda, Journal& journal,
               Journal::Scope* stage = nullptr);

}  // namespace isored
