#include <algorithm>

#include "problems/runs.hpp"
#include "support/scoped_options.hpp"
#include "support/shapes.hpp"

namespace isored::test {
namespace {

TEST(Keep, AnySetAndNestingGivesEveryEntry) {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    const Dense rates = shaped_chain(seed);
    const auto n = static_cast<Index>(rates.size());
    Settings settings = as_rates();
    settings.keep_type = static_cast<KeepType>(seed % 3);
    settings.seed = seed;
    std::vector<std::int64_t> counts;
    for (Index count = n - static_cast<Index>(seed % 2 * mix(seed, 9) % n); count > 0; count /= 5) {
      settings.keep.emplace_back(count);
      counts.push_back(count);
      if (seed % 4 == 0) break;
    }
    const Result result = run(distribute(rates, layout_for(seed, n)), settings);
    const double error = error_of(result, reference_stationary(rates));
    EXPECT_LT(error, 2e-14) << "seed " << seed;
    EXPECT_LE(error, result.report.error_estimate.value_or(0)) << "seed " << seed;
    EXPECT_TRUE(result.report.converged);
    EXPECT_EQ(result.report.kept, counts);
    const std::vector<Index> kept = all_of(result.keep);
    EXPECT_EQ(kept.size(), counts.back());
    EXPECT_TRUE(std::is_sorted(kept.begin(), kept.end()));
  }
}

TEST(Keep, TheSavedMatrixIsTheReductionInTheInputsOrientation) {
  const Dense columns{{0, 0.9, 0}, {0.5, 0, 1}, {0.5, 0.1, 0}};
  const Owned<IS> set = listed({1, 0});
  for (const bool by_rows : {false, true}) {
    const Rows matrix = by_rows ? transpose(distribute(columns)) : distribute(columns);
    const Dense reduced = collect(to_rows(run(matrix, {.keep_set = set, .save_reduced = true}).reduced));
    EXPECT_NEAR(reduced[0][0], 0, 1e-15);
    EXPECT_NEAR(reduced[1][1], 0.1, 1e-15);
    EXPECT_DOUBLE_EQ(reduced[0][1], by_rows ? 1 : 0.9);
    EXPECT_DOUBLE_EQ(reduced[1][0], by_rows ? 0.9 : 1);
  }
}

TEST(Keep, ASetWhoseRatesUnderflowStillGivesTheRightVector) {
  const generate::Generated chain = generate::drift(PETSC_COMM_WORLD, 4000);
  for (const KeepType type : {KeepType::automatic, KeepType::first, KeepType::random}) {
    const Result result = run(chain.matrix, {.keep = {Index{3}}, .keep_type = type});
    EXPECT_LT(error_of(result, chain), 1e-13);
    EXPECT_EQ(result.report.underflowed, 4000 - 1022);
  }
}

TEST(Keep, IsHonouredWithAShellWhereRIsOutOfReach) {
  const generate::Generated chain = generate::traps(PETSC_COMM_WORLD, 3000, 0.3);
  for (const KeepType type : {KeepType::automatic, KeepType::random}) {
    const Result result =
        run(chain.matrix,
            {.keep = {Fraction{0.5}, Fraction{0.1}}, .keep_type = type, .method = Method::multilevel});
    EXPECT_LT(error_of(result, chain), 1e-10);
    EXPECT_TRUE(result.report.converged);
    EXPECT_TRUE(mentions(result.report.route, "1500 states skipped"));
    EXPECT_TRUE(mentions(method_of(result, "reconstruct"), "multilevel iteration"));
    EXPECT_EQ(method_of(result, "select"),
              type == KeepType::random ? "at random" : "the states with most neighbours");
    EXPECT_EQ(method_of(result, "refine"), "(no such stage)");
    EXPECT_EQ(all_of(result.keep).size(), 300);
  }
}

Dense reduced_of(const Dense& matrix, const std::vector<Index>& kept, Settings settings) {
  const Owned<IS> set = listed(kept);
  settings.keep_set = set;
  settings.orientation = Orientation::column;
  return collect(to_rows(run(distribute(matrix), settings).reduced));
}

TEST(Keep, RIsRightAcrossAWellBeyondADoublesRange) {
  for (const int depth : {100, 300, 400}) {
    for (const Settings& settings : {Settings{.reduce_only = true}, Settings{.save_reduced = true}}) {
      const Dense found = reduced_of(deep_well(depth), {0, 2 * depth}, settings);
      for (int i = 0; i < 4; ++i)
        EXPECT_NEAR(found[i / 2][i % 2], i % 3 == 0 ? 5.0 / 9 : 4.0 / 9, 1e-13) << depth;
    }
  }
}

TEST(Keep, ATinyLoopOfRKeepsItsDigitsAndMakesItAperiodic) {
  const Rows matrix = distribute({{0, 1, 1e-20}, {0, 0, 1}, {1, 0, 0}});
  const Result result = run(matrix, {.orientation = Orientation::column,
                                     .keep = {Index{2}},
                                     .keep_type = KeepType::first,
                                     .measure = true,
                                     .save_reduced = true});
  EXPECT_EQ(collect(to_rows(result.reduced)), (Dense{{1e-20, 1}, {1, 0}}));
  EXPECT_EQ(result.report.measures.back().period, 1);
}

TEST(Keep, EveryEntryOfRIsWithinTheEstimateDiagonalIncluded) {
  for (std::uint64_t seed = 1; seed < 16; ++seed) {
    Dense matrix = shaped_chain(seed);
    const auto n = static_cast<Index>(matrix.size()), count = 1 + n / 10;
    if (n == 1) continue;
    for (Index j = 0; j < n; ++j) {
      double sum = 0;
      for (const auto& row : matrix) sum += row[j];
      for (auto& row : matrix) row[j] /= sum;
    }
    const Result result = run(distribute(matrix, layout_for(seed, n)), {.kind = Kind::weights,
                                                                        .orientation = Orientation::column,
                                                                        .keep = {count},
                                                                        .keep_type = KeepType::first,
                                                                        .reduce_only = true});
    std::vector<std::vector<long double>> exact;
    for (const auto& row : matrix) exact.emplace_back(row.begin(), row.end());
    for (Index k = n - 1; k >= count; --k) {
      long double exit = 0;
      for (Index i = 0; i < k; ++i) exit += exact[i][k];
      for (Index at = 0; at < k * k; ++at)
        exact[at / k][at % k] += exact[at / k][k] * exact[k][at % k] / exit;
    }
    const Dense found = collect(to_rows(result.reduced));
    for (Index at = 0; at < count * count; ++at) {
      const auto entry = static_cast<double>(exact[at / count][at % count]);
      EXPECT_NEAR(found[at / count][at % count], entry,
                  result.report.error_estimate.value_or(0) * entry + 3e-308)
          << "seed " << seed;
    }
  }
}

TEST(Keep, EntriesOfRBelowADoubleAreCountedAndDoNotHarmTheVector) {
  const generate::Generated chain = generate::drift(PETSC_COMM_WORLD, 4000);
  const Result result =
      run(chain.matrix,
          {.keep = {Index{3}, Index{2}}, .keep_type = KeepType::random, .seed = 1, .save_reduced = true});
  EXPECT_LT(error_of(result, chain), 1e-13);
  const Owned<IS> ends = listed({0, 3999});
  const Result apart = run(chain.matrix, {.keep_set = ends, .save_reduced = true});
  EXPECT_LT(error_of(apart, chain), 1e-13);
  ASSERT_EQ(apart.report.warnings.size(), 1);
  EXPECT_TRUE(mentions(apart.report.warnings[0], "1 entries of R are too small"));
}

TEST(Keep, AGapTargetReducesUntilItIsMet) {
  const generate::Generated chain = generate::wells(PETSC_COMM_WORLD, 12, 2, 3);
  const Result result = run(chain.matrix, {.gap_target = 0.05, .measure = true});
  EXPECT_LT(error_of(result, chain), 1e-13);
  const std::vector<Measures>& measures = result.report.measures;
  ASSERT_GE(measures.size(), 2);
  EXPECT_EQ(measures.size(), result.report.kept.size() + 1);
  EXPECT_GE(measures.back().gap.value_or(0), 0.05);
  EXPECT_LT(measures[measures.size() - 2].gap.value_or(1), 0.05);
}

TEST(Keep, PageRankHidesItsExtraState) {
  const Dense links{{0, 1, 1, 0}, {1, 0, 0, 0}, {1, 1, 0, 0}, {0, 0, 1, 0}};
  Dense google(4, std::vector<double>(4));
  for (int at = 0; at < 16; ++at)
    google[at / 4][at % 4] = at % 4 == 3 ? 0.25 : 0.9 * links[at / 4][at % 4] / 2 + 0.1 / 4;
  const Settings pagerank{.orientation = Orientation::column, .damping = 0.9};
  EXPECT_LT(error_of(run(distribute(links), pagerank), reference_stationary(google)), 1e-14);

  Settings reducing{.keep = {Index{2}}, .keep_type = KeepType::first, .save_reduced = true};
  const Dense expected = collect(to_rows(run(distribute(google), reducing).reduced));
  reducing.orientation = pagerank.orientation;
  reducing.damping = pagerank.damping;
  const Result result = run(distribute(links), reducing);
  EXPECT_LT(error_of(result, reference_stationary(google)), 1e-14);
  EXPECT_EQ(all_of(result.keep), (std::vector<Index>{0, 1}));
  const Dense reduced = collect(to_rows(result.reduced));
  ASSERT_EQ(reduced.size(), 2);
  for (int at = 0; at < 4; ++at) EXPECT_NEAR(reduced[at / 2][at % 2], expected[at / 2][at % 2], 1e-15);
}

TEST(Keep, APerronMatrixIsReducedAtItsRoot) {
  const Rows path = distribute({{0, 1, 0}, {1, 0, 1}, {0, 1, 0}});
  const double root = std::sqrt(2.0), sum = 2 + root;
  for (const bool save : {false, true}) {
    const Result result = run(path, {.kind = Kind::perron, .keep = {Index{1}}, .save_reduced = save});
    EXPECT_LT(error_of(result, {1 / sum, root / sum, 1 / sum}), 1e-12);
    EXPECT_EQ(all_of(result.keep).size(), 1);
    if (save) {
      EXPECT_NEAR(collect(to_rows(result.reduced))[0][0], root, 1e-13);
    }
  }
}

TEST(Keep, APerronVectorGoesThroughTheSchemeOrSaysThatItDidNot) {
  const generate::Generated chain = generate::wells(PETSC_COMM_WORLD, 8, 2, 2);
  for (const Method method : {Method::automatic, Method::multilevel}) {
    const Result result = run(chain.matrix, {.kind = Kind::perron, .keep = {Index{9}}, .method = method});
    EXPECT_TRUE(result.report.converged);
    EXPECT_LE(error_of(result, chain), result.report.error_estimate.value_or(0));
    EXPECT_TRUE(mentions(method_of(result, "reconstruct"),
                         method == Method::multilevel ? "multilevel" : "elimination"));
    EXPECT_TRUE(
        mentions(method_of(result, "root"), method == Method::multilevel ? "multilevel" : "elimination"));
  }
  const Result reducible = run(distribute({{2, 0}, {1, 1}}), {.kind = Kind::perron, .keep = {Index{1}}});
  EXPECT_LT(error_of(reducible, {0.5, 0.5}), 1e-14);
  EXPECT_TRUE(mentions(reducible.report.route, "skipped"));
}

TEST(Keep, AnyRealMatrixIsReducedAtAnyLambda) {
  const Rows matrix = distribute({{1, -2, 3}, {4, 5, 0}, {-6, 0, 7}});
  Settings settings{
      .keep = {Index{2}, Index{1}}, .keep_type = KeepType::first, .reduce_only = true, .lambda = 2.0};
  const Result result = run(matrix, settings);
  EXPECT_EQ(result.pi.get(), nullptr);
  EXPECT_NEAR(collect(to_rows(result.reduced))[0][0], 1 + -8.0 / (2 - 5) + -18.0 / (2 - 7), 1e-14);
  settings.lambda = 7;
  EXPECT_TRUE(mentions(refusal(matrix, settings), "eigenvalue"));
}

TEST(Keep, SenselessRequestsAreRefused) {
  const Rows ring = distribute({{0, 0, 0.5, 1}, {1, 0, 0.5, 0}, {0, 1, 0, 0}, {0, 0, 0, 0}});
  const Owned<IS> outside = listed({4}), none = listed({}), first = listed({0});
  EXPECT_TRUE(mentions(refusal(ring, {.keep = {Index{5}}}), "-keep"));
  EXPECT_TRUE(mentions(refusal(ring, {.keep = {Index{1}, Index{2}}}), "-keep"));
  EXPECT_TRUE(mentions(refusal(ring, {.keep_set = outside}), "state 4"));
  EXPECT_TRUE(mentions(refusal(ring, {.keep_set = none}), "no state"));
  EXPECT_TRUE(mentions(refusal(ring, {.keep = {Index{1}}, .keep_set = first}), "not both"));
  EXPECT_TRUE(
      mentions(refusal(ring, {.keep_type = KeepType::structural, .keep_set = first}), "not structural"));
  EXPECT_TRUE(mentions(refusal(ring, {.reduce_only = true}), "-keep"));
  EXPECT_TRUE(mentions(refusal(ring, {.lambda = 2.0}), "-reduce_only"));
  EXPECT_TRUE(mentions(refusal(ring, {.tolerance = 0}), "-tol"));
}

}  // namespace
}  // namespace isored::test
