// Sections 2 and 4.
#include "paper/tools.hpp"

namespace isored::paper {
namespace {

bool contains(const States& states, Index state) { return std::ranges::find(states, state) != states.end(); }

/// The weights of all branches from `from` to `to`, by walking each of them (equations 1 and 2).
double sum_over_branches(const Dense& w, const States& kept, Index from, Index to, double lambda) {
  double sum = w[from][to];
  for (Index next = 0; next < static_cast<Index>(w.size()); ++next)
    if (next != from && w[from][next] != 0 && !contains(kept, next))
      sum += w[from][next] / (lambda - w[next][next]) * sum_over_branches(w, kept, next, to, lambda);
  return sum;
}

Dense reduced_by_branches(const Dense& w, const States& kept, double lambda) {
  return tabulate(kept.size(),
                  [&](Index i, Index j) { return sum_over_branches(w, kept, kept[i], kept[j], lambda); });
}

TEST(Section2, TheSumOverBranchesEqualsTheMatrixFormula) {
  for (int seed = 0; seed < 6; ++seed) {
    const Index n = 7 + seed;
    const States kept = random_states(n, 1 + seed % 4, seed);
    const generate::Permutation height(n, seed + 100);
    const Dense w = tabulate(n, [&](Index i, Index j) {
      const bool allowed = contains(kept, i) || contains(kept, j) || height[i] <= height[j];
      return allowed ? 2 * draw(seed, i, j) - 1 : 0;
    });
    const double lambda = seed % 2 == 0 ? 1.5 : -2.25;
    EXPECT_TRUE(is_structural(spread(w), set_of(kept), lambda));
    EXPECT_TRUE(same(reduced(w, kept, lambda), reduced_by_branches(w, kept, lambda))) << seed;
  }
}

TEST(Section2, BranchesGiveTheReductionOverTheStructuralSetThatSolveFinds) {
  const Dense a = random_chain(16, 1, 0.1);
  Settings settings = by_columns();
  settings.keep_type = KeepType::structural;
  settings.save_reduced = true;
  const Result result = solve(spread(a), settings);
  const States kept = gather_all(PETSC_COMM_WORLD, to_indices(result.keep));
  ASSERT_TRUE(is_structural(spread(a), result.keep, 1));
  EXPECT_LT(kept.size(), 8);
  EXPECT_TRUE(same(whole(result.reduced), reduced_by_branches(a, kept, 1)));
}

TEST(Section2, EveryEigenpairIsPreservedAndLifted) {
  constexpr Index n = 7;
  // A = (I + u v^T) D (I + u v^T)^-1, so column k of the first factor belongs to the eigenvalue D_k.
  const auto outer = [](Index i, Index j) { return draw(1, 0, i) * draw(1, 1, j); };
  const auto eigenvalue = [](Index k) { return 0.7 * k - 2; };
  double inner = 1;
  for (Index k = 0; k < n; ++k) inner += outer(k, k);
  const Dense vectors = tabulate(n, [&](Index i, Index j) { return (i == j) + outer(i, j); });
  const Dense a = tabulate(n, [&](Index i, Index j) {
    double sum = 0;
    for (Index k = 0; k < n; ++k) sum += vectors[i][k] * eigenvalue(k) * ((k == j) - outer(k, j) / inner);
    return sum;
  });

  const States kept{1, 2, 5};
  const Owned<Mat> matrix = spread(a);
  for (Index k = 0; k < n; ++k) {
    Reduction reduction(matrix, set_of(kept), eigenvalue(k));
    const Dense r = whole(reduction.matrix());
    std::vector<double> part;
    for (const Index state : kept) part.push_back(vectors[state][k]);
    for (std::size_t i = 0; i < part.size(); ++i)
      EXPECT_NEAR(std::inner_product(part.begin(), part.end(), r[i].begin(), 0.0), eigenvalue(k) * part[i],
                  1e-11);
    if (rank_of(PETSC_COMM_WORLD) != 0) part.clear();
    const Layout on_first_rank = Layout::of_local_size(PETSC_COMM_WORLD, static_cast<Index>(part.size()));
    const std::vector<double> lifted = whole(reduction.lift(to_vec(on_first_rank, part)));
    for (Index i = 0; i < n; ++i) EXPECT_NEAR(lifted[i], vectors[i][k], 1e-10) << k;
  }
}

TEST(Section2, TheCharacteristicPolynomialFactorsSoThatNoEigenvalueIsGained) {
  for (int seed = 0; seed < 5; ++seed) {
    const Dense a = tabulate(8, [&](Index i, Index j) { return draw(seed, i, j) - 0.5; });
    const Dense removed = tabulate(5, [&](Index i, Index j) { return a[i + 3][j + 3]; });
    const double lambda = seed - 2.0;
    const double product =
        characteristic(removed, lambda) * characteristic(reduced(a, range(0, 3), lambda), lambda);
    EXPECT_NEAR(product / characteristic(a, lambda), 1, 1e-10) << seed;
  }
}

TEST(Section2, TheOrderOfRemovalDoesNotMatter) {
  constexpr Index n = 8;
  const Dense a = random_chain(n, 2, 0.4);
  for (const double lambda : {1.0, -1.7}) {
    const int seed = lambda > 0 ? 0 : 1;
    const generate::Permutation order(n, seed);
    States left = range(0, n);
    Dense r = a;
    for (Index step = 0; step < 5; ++step) {
      const auto position = std::ranges::find(left, order[step]) - left.begin();
      States others = range(0, static_cast<Index>(left.size()));
      others.erase(others.begin() + position);
      left.erase(left.begin() + position);
      r = reduced(r, others, lambda);
    }
    EXPECT_TRUE(same(r, reduced(a, left, lambda)));
    if (lambda == 1) {
      EXPECT_TRUE(same(r, eliminated(a, left)));
    }
  }
}

TEST(Section4, NestedReductionsEqualOneAndKeepTheStationaryVector) {
  const Dense a = random_chain(40, 3, 0.1);
  Settings settings = by_columns();
  settings.keep = {20, 9, 4};
  settings.keep_type = KeepType::random;
  settings.save_reduced = settings.measure = true;
  const Result result = solve(spread(a), settings);
  const States kept = gather_all(PETSC_COMM_WORLD, to_indices(result.keep));
  const Dense r = whole(result.reduced);
  EXPECT_TRUE(same(r, reduced(a, kept)));

  const std::vector<double> pi = test::reference_stationary(a), of_r = test::reference_stationary(r);
  EXPECT_LT(test::worst_error(to_values(result.pi), pi), 1e-14);
  for (std::size_t i = 0; i < kept.size(); ++i)
    EXPECT_NEAR(of_r[i] / of_r[0], pi[kept[i]] / pi[kept[0]], 1e-13);

  const std::vector<Measures>& measures = result.report.measures;
  ASSERT_EQ(measures.size(), 4);
  EXPECT_NEAR(measures.back().diameter.value_or(NAN), tau(r), 1e-13);
  for (std::size_t level = 1; level < measures.size(); ++level)
    EXPECT_LE(measures[level].diameter.value_or(NAN), measures[level - 1].diameter.value_or(NAN) + 1e-13);
}

TEST(Section4, AGapTargetRepeatsTheReductionUntilItIsReached) {
  const Dense a = test::collect(generate::barabasi(PETSC_COMM_WORLD, 60, 0.5).matrix);
  Settings settings = by_columns();
  settings.gap_target = 0.2;
  settings.save_reduced = true;
  const Result result = solve(spread(a), settings);
  EXPECT_GT(inner_radius(a), 0.9);
  EXPECT_LE(inner_radius(whole(result.reduced)), 0.8);
  EXPECT_LT(test::worst_error(to_values(result.pi), test::reference_stationary(a)), 1e-13);
}

}  // namespace
}  // namespace isored::paper
