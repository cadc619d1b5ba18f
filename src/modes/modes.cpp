// An inverse shows a rate only to its noise over that rate's eigenvalue. So the modes are taken in stages:
// those that are accurate are deflated, and the shift moves up to the next.
#include "modes/modes.hpp"

#include <petscblaslapack.h>

#include "numeric/hash.hpp"
#include "petsc/errors.hpp"

namespace isored::modes {
namespace {

bool is_reversible(const Rows& rates, const WideVector& pi) {
  const Rows reversed = transpose(rates);
  const LocalColumns& columns = rates.local_columns();
  const WideVector mass = columns.halo().extended(pi);
  bool balances = reversed.start == rates.start && reversed.column == rates.column;
  rates.for_each([&](Local to, Offset at) {
    balances =
        balances &&
        std::abs(static_cast<double>(mass[columns[at]] * rates.value[at] / (mass[to] * reversed.value[at])) -
                 1) < 1e-7;
  });
  return all_ranks(rates.layout.comm(), balances);
}

/// Adds the part of a vector of length about 1 that the basis lacks, unless that is only rounding.
void extend(MPI_Comm comm, const Vector& root, std::vector<Vector>& basis, Vector u) {
  for (int pass = 0; pass < 2; ++pass) {
    project_out(comm, root, u);
    for (const Vector& direction : basis) project_out(comm, direction, u);
  }
  const double length = std::sqrt(dot(comm, u, u));
  if (!(length > 1e-6)) return;
  for (double& entry : u) entry /= length;
  basis.push_back(std::move(u));
}

Vector combination(const std::vector<Vector>& vectors, const double* weights) {
  Vector sum(vectors[0].size(), 0.0);
  for (const Vector& vector : vectors) {
    for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += *weights * vector[i];
    ++weights;
  }
  return sum;
}

/// A real eigenvalue, or a pair.
struct Ritz {
  Complex value;
  double residual;
  std::vector<Vector> vectors;  ///< the real part, and for a pair the imaginary one
};

/// Rayleigh and Ritz, with true residuals, by descending modulus.
std::vector<Ritz> ritz_pairs(Inverse& inverse, const std::vector<Vector>& basis) {
  MPI_Comm comm = inverse.layout().comm();
  const auto size = static_cast<PetscBLASInt>(basis.size());
  if (size == 0) return {};
  std::vector<Vector> images;
  Vector small, real(size), imaginary(size), right(basis.size() * size), work(8 * basis.size());
  for (const Vector& u : basis) {
    images.push_back(inverse.apply(u, Transposed::no));
    for (const Vector& v : basis) small.push_back(dot(comm, v, images.back()));
  }
  if (!std::ranges::all_of(small, [](double entry) { return std::isfinite(entry); })) return {};
  PetscBLASInt n = size, room = 8 * size, failed = 0;
  LAPACKgeev_("N", "V", &n, small.data(), &n, real.data(), imaginary.data(), nullptr, &n, right.data(), &n,
              work.data(), &room, &failed);
  // Every rank must take the same branches.
  for (Vector* part : {&real, &imaginary, &right}) broadcast(comm, 0, *part);
  if (any_rank(comm, failed != 0)) return {};

  std::vector<Ritz> pairs;
  for (PetscBLASInt k = 0, width = 0; k < size; k += width) {
    width = imaginary[k] == 0 ? 1 : 2;
    Ritz pair{{real[k], imaginary[k]}, 0, {}};
    for (int part = 0; part < width; ++part)
      pair.vectors.push_back(combination(basis, &right[Offset{k + part} * size]));
    for (int part = 0; part < width; ++part) {
      Vector rest = combination(images, &right[Offset{k + part} * size]);
      const Vector &own = pair.vectors[part], &other = pair.vectors[width - 1 - part];
      for (std::size_t i = 0; i < rest.size(); ++i)
        rest[i] -= real[k] * own[i] + (2 * part - 1) * imaginary[k] * other[i];
      pair.residual = std::hypot(pair.residual, std::sqrt(dot(comm, rest, rest)));
    }
    pairs.push_back(std::move(pair));
  }
  std::ranges::sort(pairs, std::greater<>(), [](const Ritz& pair) { return std::abs(pair.value); });
  return pairs;
}

class Stages {
 public:
  Stages(const Rows& rates, const Solution& pi, const SolverPlan& plan, Index count, double tolerance,
         Journal& journal)
      : inverse_(rates, pi, plan, std::clamp(tolerance * 1e-3, 1e-12, 1e-8), journal),
        journal_(journal),
        comm_(rates.layout.comm()),
        count_(count),
        tolerance_(tolerance),
        reversible_(is_reversible(rates, pi.x)) {}

  Modes run() {
    constexpr int most_idle_stages = 40;
    std::vector<Mode> rough;
    for (int idle = 0; std::ssize(found_) < count_ && idle < most_idle_stages && !journal_.interrupted();) {
      const std::size_t before = found_.size();
      inverse_.set_shift(shift_);
      rough = stage();
      if (inverse_.noise() > 1e-4 || (rough.empty() && !is_drowned_)) break;
      // Where the next mode is lost in the noise, the shift moves up as far as the noise is sure to reach.
      const double next = is_drowned_ ? 1e-3 / inverse_.noise() / inverse_.unit() : std::abs(rough[0].rate);
      const bool is_as_good =
          found_.size() == before && !is_drowned_ && next < 4 * shift_ && shift_ < 4 * next;
      if (is_as_good || !std::isnormal(next)) break;
      idle += found_.size() == before;
      shift_ = next;
    }
    std::ranges::move(rough, std::back_inserter(found_));
    if (std::ssize(found_) > count_) found_.resize(count_);
    std::ranges::stable_sort(found_, {}, [](const Mode& mode) { return mode.rate.real(); });
    return {std::move(found_),
            cat("SLEPc's Krylov-Schur on the inverse, by ", inverse_.method(),
                stages_ > 1 ? cat(", at ", stages_, " shifts") : ""),
            inverse_.products()};
  }

 private:
  [[nodiscard]] Complex rate_of(Complex value) const { return 1.0 / value / inverse_.unit() - shift_; }
  [[nodiscard]] Search next_search(Index wanted) {
    return {wanted, tolerance_ / 30, 0, Transposed::no, mix(journal_.settings().seed, ++searches_)};
  }

  /// One start vector sees only one copy of a repeated value, so new ones are tried until they find nothing
  /// as slow.
  std::vector<Vector> subspace() {
    std::vector<Vector> basis = basis_;
    std::vector<double> sizes;
    const Index missing = count_ - static_cast<Index>(found_.size());
    for (Search what = next_search(missing); std::ssize(basis) + 1 < inverse_.layout().global();
         what = next_search(1)) {
      what.enough = std::ssize(sizes) >= missing ? sizes[missing - 1] : 0;
      Found more = search(inverse_, basis, what, journal_);
      is_complete_ = !more.values.empty();
      const double floor = std::max(what.enough * (1 + tolerance_ / 10), 30 * inverse_.noise());
      if (!is_complete_ || std::abs(more.values[0]) <= floor) break;
      const std::size_t before = basis.size();
      for (Vector& u : more.basis) extend(comm_, inverse_.root(), basis, std::move(u));
      for (const Complex value : more.values) sizes.push_back(std::abs(value));
      std::ranges::sort(sizes, std::greater<>());
      if (basis.size() == before) break;
    }
    return basis;
  }

  /// Accepts the next modes as far as they are accurate, and returns those after them.
  std::vector<Mode> stage() {
    ++stages_;
    is_complete_ = true;
    std::vector<Ritz> pairs = ritz_pairs(inverse_, subspace());
    for (std::size_t k = 0, width = 1; k < found_.size() && !pairs.empty(); k += width) {
      const Complex value = 1.0 / (found_[k].rate + shift_) / inverse_.unit();
      const auto same = std::ranges::min_element(pairs, {}, [&](const Ritz& pair) {
        return std::abs(Complex(pair.value.real(), -std::abs(pair.value.imag())) -
                        Complex(value.real(), -std::abs(value.imag())));
      });
      width = same->vectors.size();
      pairs.erase(same);
    }
    std::erase_if(pairs, [&](const Ritz& pair) { return std::abs(pair.value) <= 30 * inverse_.noise(); });
    // A residual does not show an ill-conditioned value, but a run on the transpose does.
    Search mirror = next_search(count_);
    mirror.transposed = Transposed::yes;
    const std::vector<Complex> again =
        reversible_ || pairs.empty() ? std::vector<Complex>() : search(inverse_, {}, mirror, journal_).values;

    std::vector<Mode> rough;
    for (Ritz& pair : pairs) {
      double apart = reversible_ ? 0 : std::abs(pair.value);
      for (const Complex value : again) apart = std::min(apart, std::abs(value - pair.value));
      Complex rate = std::conj(rate_of(pair.value));
      const double error = is_complete_ ? (pair.residual + 2 * inverse_.noise() + 3 * apart) /
                                              std::norm(pair.value) / inverse_.unit() / std::abs(rate)
                                        : INFINITY;
      // Rounding can make a pair of a repeated value.
      if (std::abs(rate.imag()) <= std::min(error, tolerance_) * std::abs(rate)) rate.imag(0);
      const bool accepts = rough.empty() && error <= tolerance_;
      for (std::size_t part = 0; part < pair.vectors.size(); ++part) {
        Vector& u = pair.vectors[part];
        if (accepts) extend(comm_, inverse_.root(), basis_, u);
        const double factor = rate.imag() == 0 ? 1 / std::sqrt(dot(comm_, u, u)) : part == 0 ? 1 : -1;
        for (std::size_t i = 0; i < u.size(); ++i) u[i] *= factor * inverse_.root()[i];
        (accepts ? found_ : rough)
            .push_back({part == 0 || rate.imag() == 0 ? rate : std::conj(rate), error, std::move(u)});
      }
    }
    is_drowned_ = rough.empty() && is_complete_;
    return rough;
  }

  Inverse inverse_;
  Journal& journal_;
  MPI_Comm comm_;
  Index count_;
  double tolerance_, shift_ = 0;
  bool reversible_, is_complete_ = true, is_drowned_ = false;
  int stages_ = 0, searches_ = 0;
  std::vector<Mode> found_;
  std::vector<Vector> basis_;  // of the modes that are found
};

}  // namespace

Modes slow_modes(const Rows& rates, const Solution& pi, const SolverPlan& plan, Index count, double tolerance,
                 Journal& journal) {
  return Stages(rates, pi, plan, count, tolerance, journal).run();
}

}  // namespace isored::modes
