#pragma once

#include <deque>
#include <memory>

#include "gth/elimination.hpp"
#include "pipeline/keep.hpp"
#include "pipeline/route.hpp"
#include "reduce/stock_reduction.hpp"

namespace isored {

/// Nested reductions of a Markov chain, each by the elimination or by the user's KSP, and the way back.
/// It borrows the chain and the journal, and writes the stages. Everything is collective.
class NestedReductions {
 public:
  /// Reduces as the settings ask. It stops assembling at the first R that would cost too much.
  NestedReductions(const Chain& chain, const Structure& structure, Journal& journal);

  /// The last matrix that is assembled: A, or an R.
  [[nodiscard]] const Chain& last() const { return reduced_.empty() ? chain_ : reduced_.back(); }
  /// Where the last R is not assembled: its states among those of last(), and why.
  [[nodiscard]] const std::optional<Mask>& shell_set() const { return shell_set_; }
  [[nodiscard]] const std::string& shell_reason() const { return shell_reason_; }

  /// The last S among the states of A.
  [[nodiscard]] Mask kept() const;
  /// The last R with its diagonal, without PageRank's extra state. It must be assembled.
  [[nodiscard]] Rows reduced_matrix() const;

  /// From a vector on the states of last() to one on all states.
  [[nodiscard]] WideVector lift(WideVector x);

  [[nodiscard]] bool exact() const { return !stock_; }
  /// After lift(): of the eliminations.
  [[nodiscard]] bool stayed_in_range() const { return stayed_in_range_; }
  [[nodiscard]] double rounding_error() const;
  [[nodiscard]] double flops() const;
  /// The first failure of the user's KSP, or nothing.
  [[nodiscard]] std::string failure() const;

 private:
  struct Step {
    Mask kept;
    Layout kept_layout, reduced_layout;
    std::unique_ptr<gth::Elimination> elimination;
    std::optional<StockReduction> stock;
  };

  void reduce_to(Index count, const std::optional<Mask>& given, bool is_last);
  [[nodiscard]] bool reduce(const Mask& kept);
  [[nodiscard]] std::optional<Rows> eliminate(Step& step);
  void reach_gap(double target, Index least);

  const Chain& chain_;
  Journal& journal_;
  bool stock_;
  std::deque<Chain> reduced_;
  std::deque<Step> steps_;
  Mask required_;              // among the states of last()
  std::vector<Index> origin_;  // of the states of last(), in A
  std::optional<Mask> shell_set_;
  std::string shell_reason_;
  bool stayed_in_range_ = true;
};

}  // namespace isored
