#include "modes/inverse.hpp"

#include "numeric/sums.hpp"
#include "petsc/errors.hpp"

namespace isored::modes {
namespace {

Wide root_of(Wide value) { return Wide::scaled(std::sqrt(value.mantissa()), value.exponent() / 2); }

}  // namespace

double dot(MPI_Comm comm, const Vector& a, const Vector& b) {
  return global_sum(comm, sum_of<double>(0, std::ssize(a), [&](Offset i) { return a[i] * b[i]; }));
}

void project_out(MPI_Comm comm, const Vector& direction, Vector& u) {
  const double along = dot(comm, direction, u);
  for (std::size_t i = 0; i < u.size(); ++i) u[i] -= along * direction[i];
}

Inverse::Inverse(const Rows& rates, const Solution& pi, const SolverPlan& plan, double tolerance,
                 Journal& journal)
    : rates_(rates),
      pi_(pi),
      solver_(make_solver(plan, solver_settings(journal, plan.elimination ? 1 : tolerance))),
      eliminates_(plan.elimination != nullptr) {
  for (const Wide mass : pi.x) root_.push_back(static_cast<double>(wide_root_.emplace_back(root_of(mass))));
}

void Inverse::set_shift(double shift) {
  MPI_Comm comm = layout().comm();
  WideVector leak(root_.size(), shift);
  if (shift == 0) {
    const auto likeliest = std::ranges::find(pi_.x, largest(comm, pi_.x));
    const std::vector<double> exit_rate = column_sums(rates_);
    if (global_min(comm, likeliest != pi_.x.end() ? layout().rank() : layout().ranks()) == layout().rank())
      leak[likeliest - pi_.x.begin()] = exit_rate[likeliest - pi_.x.begin()];
  }
  if (!solver_->set_values(rates_, std::move(leak)))
    throw Error(Failure::fault, "a state cannot reach a leak");
  // The two signs of a vector are solved to relative accuracy, so the error goes with the solution for pi.
  Solution slowest = solver_->solve(pi_.x, Transposed::no);
  for (std::size_t i = 0; i < root_.size(); ++i) slowest.x[i] /= wide_root_[i];
  unit_ = root_of(isored::dot(comm, slowest.x, slowest.x));
  noise_ = std::max(slowest.error.value_or(1), 1e-15) + (shift == 0 ? pi_.error.value_or(1) : 0);
  method_ = slowest.method;
  fits_doubles_ = eliminates_ && Wide(1e-100) < unit_ && unit_ < Wide(1e100) &&
                  all_ranks(comm, std::ranges::all_of(root_, [](double entry) { return entry > 1e-80; }));
}

Vector Inverse::by_parts(const Vector& u, Transposed transposed) {
  Vector image(u.size(), 0.0);
  const bool plain = transposed == Transposed::no;
  for (const double sign : {1.0, -1.0}) {
    WideVector part(u.size());
    for (std::size_t i = 0; i < u.size(); ++i) {
      const Wide size = std::max(sign * u[i], 0.0);
      part[i] = plain ? size * wide_root_[i] : size / wide_root_[i];
    }
    const Solution solution = solver_->solve(part, transposed);
    noise_ = std::max(noise_, solution.error.value_or(1));
    for (std::size_t i = 0; i < u.size(); ++i)
      image[i] += sign * static_cast<double>(
                             (plain ? solution.x[i] / wide_root_[i] : solution.x[i] * wide_root_[i]) / unit_);
  }
  return image;
}

Vector Inverse::apply(Vector u, Transposed transposed) {
  ++products_;
  project_out(layout().comm(), root_, u);
  if (fits_doubles_) {
    const bool plain = transposed == Transposed::no;
    for (std::size_t i = 0; i < u.size(); ++i) u[i] = plain ? u[i] * root_[i] : u[i] / root_[i];
    u = solver_->solve_signed(u, transposed);
    const double scale = 1 / unit();
    for (std::size_t i = 0; i < u.size(); ++i) u[i] = scale * (plain ? u[i] / root_[i] : u[i] * root_[i]);
  } else {
    u = by_parts(u, transposed);
  }
  project_out(layout().comm(), root_, u);
  return u;
}

}  // namespace isored::modes
