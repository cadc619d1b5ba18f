#include "reduce/stock_reduction.hpp"

#include <cmath>

#include "parallel/collectives.hpp"
#include "petsc/convert.hpp"
#include "petsc/errors.hpp"
#include "petsc/shell.hpp"
#include "reduce/blocks.hpp"

namespace isored {
namespace {

/// Lets a Krylov method finish its cycle, but not a linear solver inside the spectral transformation.
constexpr int doomed_product_cap = 40;

/// lambda - value, for each value.
std::vector<double> taken_from(double lambda, std::vector<double> values) {
  for (double& value : values) value = lambda - value;
  return values;
}

SplitMatrix split(const Chain& chain, std::optional<double> root) {
  if (chain.kind == Kind::perron) {
    if (!root) throw Error(Failure::fault, "the reduction of a Perron matrix needs its root");
    return {chain.rates, chain.diagonal, taken_from(*root, chain.diagonal), *root, Form::perron};
  }
  const bool generator = chain.kind == Kind::rates;
  const double lambda = generator ? 0 : 1;
  return {chain.rates, taken_from(lambda, chain.exit_rate), chain.exit_rate, lambda,
          generator ? Form::generator : Form::chain};
}

SplitMatrix split(const Rows& matrix, double lambda) {
  if (!std::isfinite(lambda)) refuse("-lambda is ", lambda, ": give a finite number");
  agree(matrix.layout.comm(), [&] {
    matrix.for_each([&](Local row, Offset at) {
      if (!std::isfinite(matrix.value[at]))
        refuse("entry (", matrix.layout.begin() + row, ", ", matrix.column[at], ") of the matrix is ",
               matrix.value[at], ": a reduction needs finite entries");
    });
  });
  const std::vector<double> diagonal = diagonal_of(matrix);
  return {matrix, diagonal, taken_from(lambda, diagonal), lambda, Form::general};
}

}  // namespace

struct StockReduction::State {
  State(const SplitMatrix& matrix, const Mask& kept_states, Journal& run)
      : blocks(matrix, kept_states, run.settings()),
        kept(kept_states),
        journal(run),
        lambda(matrix.lambda),
        form(matrix.form) {
    if (form == Form::generator)
      uniform_rate = uniformisation_rate(blocks.kept_layout.comm(), chosen_values(matrix.pivot, kept));
    if (!blocks.removes_none()) {
      check(MatCreateVecs(blocks.into_removed, nullptr, entering.out()));
      check(VecDuplicate(entering, on_removed.out()));
    }
  }

  /// Sets `on_removed`.
  void extend(Vec on_kept) {
    check(MatMult(blocks.into_removed, on_kept, entering));
    double sum = 0, norm = 0;
    if (form == Form::scaled) {
      check(VecSum(on_kept, &sum));
      check(VecNorm(on_kept, NORM_2, &norm));
    }
    const auto count = static_cast<double>(blocks.kept_layout.global());
    blocks.solver.solve(entering, on_removed, sum / count, norm / std::sqrt(count));
  }

  void multiply(Vec x, Vec y) {
    if (!blocks.solver.failure().empty() && ++doomed_products > doomed_product_cap)
      throw Error(Failure::not_converged, "its products with R rest on failed solves");
    check(MatMult(blocks.among_kept, x, y));
    if (!blocks.removes_none()) {
      extend(x);
      check(MatMultAdd(blocks.into_kept, on_removed, y, y));
    }
    if (form == Form::generator) check(VecAYPX(y, 1 / uniform_rate, x));
  }

  Blocks blocks;
  Mask kept;
  Journal& journal;
  double lambda;
  Form form;
  double uniform_rate = 1;
  int doomed_products = 0;
  Owned<Vec> entering, on_removed;
  Product product = [this](Vec x, Vec y) { multiply(x, y); };
};

StockReduction::StockReduction(const SplitMatrix& matrix, const Mask& kept, Journal& journal)
    : state_(std::make_unique<State>(matrix, kept, journal)) {}
StockReduction::StockReduction(const Chain& chain, const Mask& kept, Journal& journal,
                               std::optional<double> root)
    : StockReduction(split(chain, root), kept, journal) {}
StockReduction::StockReduction(const Rows& matrix, const Mask& kept, double lambda, Journal& journal)
    : StockReduction(split(matrix, lambda), kept, journal) {}
StockReduction::StockReduction(StockReduction&&) noexcept = default;
StockReduction& StockReduction::operator=(StockReduction&&) noexcept = default;
StockReduction::~StockReduction() = default;

const Layout& StockReduction::kept_layout() const { return state_->blocks.kept_layout; }
const std::string& StockReduction::failure() const { return state_->blocks.solver.failure(); }
int StockReduction::iterations() const { return state_->blocks.solver.iterations(); }
std::string StockReduction::method() const { return state_->blocks.solver.method(); }

bool StockReduction::prefers_assembled() const {
  return assembly_pays(state_->blocks, state_->journal.settings());
}

Rows StockReduction::assemble() { return assemble_reduced(state_->blocks, state_->journal); }

Operator StockReduction::shell() {
  const BlockSolver* solver = &state_->blocks.solver;
  return {to_shell(kept_layout(), state_->product), state_->form == Form::generator ? 1 : state_->lambda,
          [solver] { return !solver->failure().empty(); }, state_->form == Form::scaled};
}

std::vector<double> StockReduction::lift(std::span<const double> on_kept) {
  std::vector<double> on_removed;
  if (!state_->blocks.removes_none()) {
    state_->extend(to_vec(kept_layout(), on_kept));
    on_removed = to_values(state_->on_removed);
  }
  std::vector<double> all;
  all.reserve(state_->kept.size());
  std::size_t next_kept = 0, next_removed = 0;
  for (const std::uint8_t kept : state_->kept)
    all.push_back(kept ? on_kept[next_kept++] : on_removed[next_removed++]);
  return all;
}

WideVector StockReduction::lift(const WideVector& on_kept) {
  WideVector all;
  for (const double value : lift(std::span<const double>(normalised(kept_layout().comm(), on_kept))))
    all.emplace_back(std::max(value, 0.0));
  return all;
}

Rows positive_rates(Rows reduced) {
  reduced.filter([&](Local row, Offset at) {
    const double rate = reduced.value[at];
    // The bound keeps the column sums of a failed solver's R finite.
    return rate > 0 && rate < 1e295 && reduced.column[at] != reduced.layout.begin() + row;
  });
  return reduced;
}

Rows reduce_at(const Rows& matrix, const Mask& kept, double lambda, Journal& journal, Journal::Scope* stage) {
  StockReduction reduction(matrix, kept, lambda, journal);
  Rows reduced = reduction.assemble();
  if (stage != nullptr) {
    stage->set_method(reduction.method());
    stage->set_iterations(reduction.iterations());
  }
  require_convergence(reduction);
  return reduced;
}

void require_convergence(const StockReduction& reduction) {
  if (!reduction.converged())
    throw Error(Failure::not_converged,
                reduction.failure() + ": without -ksp_ and -pc_ options, a pivoted LU is used");
}

}  // namespace isored
