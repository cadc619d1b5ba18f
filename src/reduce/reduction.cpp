#include "isored/reduction.hpp"

#include "parallel/diagonal.hpp"
#include "petsc/convert.hpp"
#include "reduce/schur_complement.hpp"
#include "select/select.hpp"

namespace isored {

struct Reduction::State {
  State(const Rows& matrix, IS kept, double lambda, const std::string& options_prefix)
      : layout(matrix.layout),
        communicator(to_is(layout.comm(), {})),
        settings{.options_prefix = options_prefix},
        journal(layout.comm(), settings, report),
        reduction(matrix, to_mask(kept, layout), lambda, journal) {}

  Layout layout;
  Owned<IS> communicator;  ///< keeps the matrix's communicator alive, should the matrix go first
  Settings settings;
  Report report;
  Journal journal;
  SchurComplement reduction;
};

Reduction::Reduction(Mat matrix, IS kept, double lambda, const std::string& options_prefix)
    : state_(std::make_unique<State>(to_rows(matrix), kept, lambda, options_prefix)) {}
Reduction::Reduction(Reduction&&) noexcept = default;
Reduction& Reduction::operator=(Reduction&&) noexcept = default;
Reduction::~Reduction() = default;

Owned<Mat> Reduction::matrix() {
  const Rows reduced = state_->reduction.assemble();
  state_->reduction.require_convergence();
  return to_mat(reduced);
}

Owned<Vec> Reduction::lift(Vec on_kept) {
  SchurComplement& reduction = state_->reduction;
  const std::vector<double> values = to_values(on_kept, reduction.kept_layout(), "the vector to lift");
  const std::vector<double> lifted = reduction.lift(std::span(values));
  reduction.require_convergence();
  return to_vec(state_->layout, lifted);
}

bool is_structural(Mat matrix, IS kept, double lambda) {
  Rows edges = to_rows(matrix);
  MPI_Comm comm = edges.layout.comm();
  const Mask chosen = to_mask(kept, edges.layout);
  const std::vector<double> diagonal = diagonal_of(edges);
  bool loop_is_lambda = false;
  for (std::size_t i = 0; i < chosen.size(); ++i) loop_is_lambda |= !chosen[i] && diagonal[i] == lambda;
  if (any_rank(comm, loop_is_lambda) || count_chosen(comm, chosen) == 0) return false;
  edges.filter([&](Local, Offset at) { return edges.value[at] != 0; });
  return is_structural(without_diagonal(std::move(edges)), chosen);
}

}  // namespace isored
