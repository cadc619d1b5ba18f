#include "families.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <map>
#include <numbers>
#include <random>

namespace isored::test {
namespace {

#ifdef __SIZEOF_FLOAT128__
using Quad = __float128;
#else
using Quad = long double;
#endif

class Builder {
 public:
  Builder(unsigned seed, Index n) : random_(seed), n_(n) {}

  double uniform() { return (static_cast<double>(random_()) + 0.5) / 0x1p32; }
  /// Between 10^-decades and 10^decades.
  double weight(double decades) { return std::pow(10, decades * (2 * uniform() - 1)); }
  Index state() { return static_cast<Index>(random_() % n_); }

  void add(Index to, Index from, double value) { entries_[{to, from}] += value; }
  void link(Index a, Index b, double forth, double back) {
    add(b, a, forth);
    add(a, b, back);
  }
  void ring(double decades) {
    for (Index i = 0; i < n_; ++i) add((i + 1) % n_, i, weight(decades));
  }
  void scatter(Index count, double decades) {
    for (Index i = 0; i < count; ++i) {
      const Index to = state(), from = state();
      add(to, from, weight(decades));
    }
  }
  void path(double drift, double decades) {
    for (Index i = 0; i + 1 < n_; ++i) {
      const double forth = drift * weight(decades);
      link(i, i + 1, forth, weight(decades));
    }
  }
  void grid(double drift, double decades) {
    const auto side = static_cast<Index>(std::sqrt(n_));
    for (Index i = 0; i < n_; ++i) {
      for (const Index next : {(i + 1) % side != 0 ? i + 1 : n_, i + side}) {
        const double forth = drift * weight(decades);
        if (next < n_) link(i, next, forth, weight(decades));
      }
    }
  }
  void hide_scaling(double decades) {
    std::vector<double> scale(n_);
    for (double& value : scale) value = weight(decades);
    for (auto& [place, value] : entries_) value *= scale[place.first] / scale[place.second];
  }

  [[nodiscard]] Sample finish(const std::string& name) const {
    Sample sample{name, n_, {}};
    for (const auto& [place, value] : entries_) sample.entries.push_back({place.first, place.second, value});
    return sample;
  }

 private:
  std::mt19937 random_;
  Index n_;
  std::map<std::pair<Index, Index>, double> entries_;
};

/// Factors shift I - A in place. The shift is above the root just if all pivots are positive.
bool factor(const Sample& sample, Quad shift, std::vector<Quad>& lu) {
  const Index n = sample.n;
  lu.assign(n * n, 0);
  for (Index i = 0; i < n; ++i) lu[i * n + i] = shift;
  for (const Triplet& entry : sample.entries) lu[entry.row * n + entry.column] -= entry.value;
  std::vector<Index> filled;
  for (Index k = 0; k < n; ++k) {
    const Quad* pivot_row = &lu[k * n];
    if (!(pivot_row[k] > 0)) return false;
    filled.clear();
    for (Index j = k + 1; j < n; ++j)
      if (pivot_row[j] != 0) filled.push_back(j);
    for (Quad* row = &lu[k * n] + n; row != lu.data() + n * n; row += n) {
      if (row[k] == 0) continue;
      row[k] /= pivot_row[k];
      for (const Index j : filled) row[j] -= row[k] * pivot_row[j];
    }
  }
  return true;
}

}  // namespace

Rows Sample::rows(const Layout& layout) const {
  std::vector<Triplet> owned;
  std::ranges::copy_if(entries, std::back_inserter(owned),
                       [&](const Triplet& e) { return layout.owns(e.row); });
  return assemble(layout, owned);
}

Sample perron_sample(unsigned seed, Index n) {
  Builder b(seed, n);
  const double strength = b.uniform();
  switch (seed % perron_families) {
    case 0:
      b.ring(1), b.scatter(3 * n, 1);
      return b.finish("random");
    case 1:
      b.ring(30 * strength), b.scatter(2 * n, 30 * strength);
      return b.finish("heavy tails");
    case 2:
      b.ring(3 * strength);
      return b.finish("cycle");
    case 3:
      b.path(1 + 20 * strength, 0);
      return b.finish("drift");
    case 4:
      b.path(1 + 3 * b.uniform(), 2 * strength);
      return b.finish("disordered path");
    case 5:
      b.grid(1 + b.uniform(), strength);
      return b.finish("disordered grid");
    case 6:
      b.grid(1, 0.2), b.hide_scaling(100 * strength);
      return b.finish("hidden scaling");
    case 7:
      b.ring(0.1);
      for (Index i = 0; i < n; ++i) b.add(i, i, (i < n / 2 ? 3 * strength : 0) + b.uniform());
      return b.finish("ring with loops");
    case 8:
      for (Index i = 0; i < n; ++i) {
        if (i > 0) b.add(i, i - 1, 0.3 + 0.7 * b.uniform());
        if (i >= strength * n / 2) b.add(0, i, b.weight(1));
      }
      return b.finish("Leslie");
    case 9:
      b.path(1, 0), b.add(n / 3, n / 3, b.weight(6));
      return b.finish("long tails");
    case 10:
      // Two rings with the same root, faintly joined.
      for (Index i = 0; i < n; ++i)
        b.add(i < n / 2 ? (i + 1) % (n / 2) : (i + 1 < n ? i + 1 : n / 2), i, seed % 24 < 12 ? 1 : 0.7);
      b.link(0, n - 1, std::pow(10, -24 * strength), 3 * std::pow(10, -24 * strength));
      return b.finish("twins");
    default:
      // A generator shifted to be non-negative, with traps of any depth.
      b.path(1, 6 * strength), b.scatter(n / 4, 6 * strength);
      std::vector<double> leaving(n, 0.0);
      for (const Triplet& entry : b.finish("").entries) leaving[entry.column] += entry.value;
      for (Index i = 0; i < n; ++i) b.add(i, i, std::ranges::max(leaving) * 1.1 - leaving[i]);
      b.hide_scaling(2);
      return b.finish("scaled stiff chain");
  }
}

Reference reference_perron(const Sample& sample) {
  const Index n = sample.n;
  std::vector<Quad> lu, x(n, 1);
  Quad low = 1e-300, high = 1e300;
  for (int step = 0; step < 122; ++step) {
    const Quad middle = step < 14
                            ? Quad(std::sqrt(static_cast<double>(low)) * std::sqrt(static_cast<double>(high)))
                            : (low + high) / 2;
    (factor(sample, middle, lu) ? high : low) = middle;
  }
  factor(sample, high, lu);
  for (int step = 0; step < 40; ++step) {
    for (Index i = 0; i < n; ++i)
      for (Index j = 0; j < i; ++j)
        if (lu[i * n + j] != 0) x[i] -= lu[i * n + j] * x[j];
    Quad sum = 0;
    for (Index i = n - 1; i >= 0; --i) {
      for (Index j = i + 1; j < n; ++j)
        if (lu[i * n + j] != 0) x[i] -= lu[i * n + j] * x[j];
      sum += x[i] /= lu[i * n + i];
    }
    for (Quad& value : x) value /= sum;
  }
  return {static_cast<double>(high), std::vector<double>(x.begin(), x.end())};
}

TEST(PerronReference, FindsTheGoldenRatio) {
  const Reference found = reference_perron({"Fibonacci", 2, {{0, 0, 1}, {0, 1, 1}, {1, 0, 1}}});
  EXPECT_DOUBLE_EQ(found.root, std::numbers::phi);
  EXPECT_DOUBLE_EQ(found.x[0] / found.x[1], std::numbers::phi);
}

}  // namespace isored::test
