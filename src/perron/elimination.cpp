#include <cmath>
#include <utility>

#include "gth/probe.hpp"
#include "gth/stationary.hpp"
#include "isored/error.hpp"
#include "perron/route.hpp"

// top I - P is an M-matrix whose row sums, the slacks, are known without subtraction. The solver works by
// columns, so it is given P transposed.
namespace isored::perron {
namespace {

constexpr double settled_root = 1e-14;  // a relative fall of the upper bound

double largest_of(MPI_Comm comm, const Values& values) {
  return global_max(comm, values.empty() ? 0 : std::ranges::max(values));
}

class Elimination final : public Route {
 public:
  Elimination(const Matrix& matrix, const Mask& core, Rows transposed, gth::Solver solver)
      : matrix_(matrix), core_(core), transposed_(std::move(transposed)), solver_(std::move(solver)) {}

  [[nodiscard]] std::string name() const override { return "reduction at the root (gth)"; }
  [[nodiscard]] double load_error(double /*accuracy*/) const override { return 1e-14; }
  [[nodiscard]] std::optional<Index> kept() const override { return kept_; }

  /// Noda's step: inverse iteration, shifted by the upper bound on the root.
  Outlook approach(Point& point) override {
    if (steps_++ == 0) power_steps(matrix_, point, 16);
    if (!solver_.factor(matrix_.transposed_flows(point, transposed_), point.slack)) return Outlook::exhausted;
    const Values occupation = solver_.solve(Values(point.x.size(), 1.0));
    auto [factor, change] = inverse_iteration();
    Values weight = occupation;
    for (std::size_t i = 0; i < weight.size(); ++i) weight[i] *= factor[i];
    keep_heaviest(std::move(weight));

    Point next = matrix_.multiplied(point, factor);
    // Far above the root, a step only halves the bound: go on in its direction.
    if (point.log_rise_to(next) < -1e-3) {
      for (double& value : factor) value = std::log(value);
      search_line(matrix_, next, factor, 1);
    }
    const double fall = -point.log_rise_to(next), last_fall = std::exchange(last_fall_, fall);
    if (fall > settled_root) {
      point = std::move(next);
      return change < 1e-3 || fall > last_fall / 4 ? Outlook::near : Outlook::far;
    }
    point = change < 1e-3 ? std::move(next) : reconstruct(point, occupation);
    return ++settled_steps_ > 3 ? Outlook::exhausted : Outlook::near;
  }

  /// The reduction onto one state: only that one leaks.
  bool linearise(const Point& point) override {
    if (has_visits_) keep_heaviest(visits_);
    const Layout& layout = matrix_.layout();
    Values leak(layout.local(), 0.0);
    if (layout.owns(kept_)) leak[kept_ - layout.begin()] = point.top;
    if (!solver_.factor(matrix_.transposed_flows(point, transposed_), leak)) return false;
    visits_ = solver_.solve(leak);
    sum_ = point.sum;
    has_visits_ = std::isfinite(spread_of(matrix_.comm(), visits_));
    return has_visits_;
  }

  std::optional<Correction> correct(const Values& load, double /*accuracy*/) override {
    // The load that is left must vanish against the left vector; twice, for the rounding of the first time.
    Values rest = load;
    double growth = 0;
    const double weight = visited(sum_);
    for (int pass = 0; pass < 2; ++pass) {
      const double share = visited(rest) / weight;
      for (std::size_t i = 0; i < rest.size(); ++i) rest[i] -= share * sum_[i];
      growth += share;
    }
    return Correction{solver_.solve_transposed(rest), growth};
  }

 private:
  [[nodiscard]] double visited(const Values& values) const {
    return global_sum(matrix_.comm(), std::inner_product(values.begin(), values.end(), visits_.begin(), 0.0));
  }

  void keep_heaviest(Values weight) {
    for (std::size_t i = 0; i < weight.size(); ++i) weight[i] = core_[i] ? weight[i] : -1;
    kept_ = largest_state(matrix_.layout(), weight);
    has_visits_ = false;
  }

  /// The iterate, and how much the last solve changed its logarithms.
  [[nodiscard]] std::pair<Values, double> inverse_iteration() const {
    Values factor(matrix_.layout().local(), 1.0), growth(factor.size());
    double change = 1;
    for (int solves = 0; solves < 6 && change > 1e-6; ++solves) {
      const Values next = solver_.solve_transposed(factor);
      const double largest = largest_of(matrix_.comm(), next);
      for (std::size_t i = 0; i < next.size(); ++i) {
        growth[i] = std::log(next[i] / factor[i]);
        factor[i] = next[i] / largest;
      }
      change = spread_of(matrix_.comm(), growth);
    }
    return {std::move(factor), change};
  }

  /// With the root known, all other entries follow from the kept one, however far they fall. They are the
  /// stationary vector of a chain whose leaks return to the kept state through one extra state.
  /// `occupation` solves the transposed system for ones, and so gives each column a positive leak.
  [[nodiscard]] Point reconstruct(const Point& point, const Values& occupation) const {
    const Layout& layout = matrix_.layout();
    const Index extra = layout.global();
    const bool is_last = layout.rank() == layout.ranks() - 1;
    const Values flows = matrix_.flows(point);
    std::vector<Triplet> entries;
    matrix_.rates().for_each([&](Local row, Offset at) {
      entries.push_back({layout.begin() + row, matrix_.rates().column[at], flows[at] * occupation[row]});
    });
    for (Index state = layout.begin(); state < layout.end(); ++state) entries.push_back({extra, state, 1});
    if (is_last) entries.push_back({kept_, extra, 1});
    const Layout larger = Layout::of_local_size(layout.comm(), layout.local() + (is_last ? 1 : 0));
    return matrix_.multiplied(point, gth::stationary(assemble(larger, std::move(entries))));
  }

  const Matrix& matrix_;
  const Mask& core_;
  Rows transposed_;
  gth::Solver solver_;
  Index kept_ = 0;
  Values visits_, sum_;  ///< of the last linearisation: P's left vector and row sums
  bool has_visits_ = false;
  int steps_ = 0, settled_steps_ = 0;
  double last_fall_ = INFINITY;
};

}  // namespace

std::unique_ptr<Route> elimination_route(const Matrix& matrix, const Mask& core, double flops, double bytes) {
  if (!gth::worth_analysing(matrix.rates(), 10 * flops)) return nullptr;
  Rows transposed = transpose(matrix.rates());
  try {
    gth::Solver solver(transposed, bytes);
    if (solver.flops() > flops) return nullptr;
    return std::make_unique<Elimination>(matrix, core, std::move(transposed), std::move(solver));
  } catch (const Error& error) {
    if (error.failure() != Failure::resources) throw;
    return nullptr;
  }
}

}  // namespace isored::perron
