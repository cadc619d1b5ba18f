#pragma once

#include <memory>
#include <optional>

#include "gth/analysis.hpp"
#include "gth/multifrontal.hpp"
#include "parallel/wide_vector.hpp"

namespace isored::gth {

enum class Numbers { plain, wide, precise };

/// The paper's node-by-node reduction of a chain, and the reconstruction that undoes it. Stages are
/// eliminated in order and reconstructed in reverse. It borrows the matrix. Everything is collective.
class Elimination {
 public:
  /// `rates` and `kept` are those of the analysis.
  Elimination(const Rows& rates, Analysis analysis, Mask kept = {});
  Elimination(const Elimination&) = delete;
  Elimination& operator=(const Elimination&) = delete;

  [[nodiscard]] const Layout& layout() const { return rates_.layout; }
  [[nodiscard]] const Cost& cost() const { return analysis_.cost; }
  /// An estimate of the largest relative error that rounding leaves in an entry.
  [[nodiscard]] double rounding_error(Numbers numbers = Numbers::plain) const;
  [[nodiscard]] bool started_again() const { return !factors_; }

  void eliminate(int stage = 0);

  /// After the last stage: the rates of the chain on the kept states, R without its diagonal,
  /// evenly distributed.
  Rows reduced();

  /// Fills in the stage's states in x, which has those of all later stages and the kept ones. Where none is
  /// kept, the last state gets 1.
  void reconstruct(WideVector& x, int stage = 0);

  /// After the reconstruction: whether the range of a double was enough, so that nothing that underflowed
  /// can have mattered. Zeros in x are not judged.
  [[nodiscard]] bool stayed_in_range(const WideVector& x) const;

  /// Does it all again in Wide or Precise numbers, with two or four times the memory. Wide ones still use
  /// BLAS. No state may be kept.
  WideVector stationary_in(Numbers numbers);

 private:
  const Rows& rates_;
  Analysis analysis_;
  Mask kept_;
  int stages_ = 1;
  std::optional<Factors<double>> factors_;
  std::optional<Multifrontal<double>> fronts_;
  Smallest<double> smallest_;
  bool keeps_states_ = false, overflowed_ = false;
};

/// Whether no rank has a zero. Collective.
bool is_positive(MPI_Comm comm, const WideVector& x);

}  // namespace isored::gth
