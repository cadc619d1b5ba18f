#include "eigen/dominant.hpp"

#include <gtest/gtest.h>

#include "support/stock_cases.hpp"

namespace isored::test {
namespace {

const Dense mild = ring_with_chords(40, 1, 1);
const Dense periodic = {{0, 0.25, 0}, {1, 0, 1}, {0, 0.75, 0}};

TEST(SlepcEigenvector, HonoursEachMethod) {
  const std::pair<const char*, const char*> choices[] = {
      {"", "krylovschur"},
      {"-eps_type arnoldi", "arnoldi"},
      {"-eps_type power", "power"},

      {"-eps_type lapack", "lapack"},
      {"-eps_nev 3", "krylovschur"},
      {"-st_type sinvert", "krylovschur + sinvert"},
      {"-eps_type power -st_type sinvert", "power + sinvert"}};
  for (const auto& [options, method] : choices) {
    for (const Dense& rates : {mild, periodic}) {
      SCOPED_TRACE(options);
      StockRun run(options);
      const Chain chain = plain_chain(distribute(rates, with_empty_ranks(rates.size())));
      const Eigenvector found = slepc_eigenvector(to_operator(chain), nullptr, run.journal);
      EXPECT_TRUE(found.converged) << found.failure;
      EXPECT_EQ(found.method, method);
      EXPECT_NEAR(found.value, 1, 1e-9);
      EXPECT_LT(error_of(found.x, reference_stationary(rates)), 1e-8);
    }
  }
}

TEST(SlepcEigenvector, RunsSubspaceIterationOnlyWhereEveryRankHasRows) {
  StockRun run("-eps_type subspace");
  const auto solve = [&](const Layout& layout) {
    return slepc_eigenvector(to_operator(plain_chain(distribute(mild, layout))), nullptr, run.journal);
  };
  EXPECT_LT(error_of(solve(Layout::even(PETSC_COMM_WORLD, 40)).x, reference_stationary(mild)), 1e-8);
  EXPECT_EQ(mentions(message_of([&] { solve(with_empty_ranks(40)); }), "on every rank"),
            size_of(PETSC_COMM_WORLD) > 1);
}

TEST(SlepcEigenvector, SolvesGeneratorsOfAnyScaleAndASingleState) {
  for (const double scale : {1e-200, 1e200}) {
    StockRun run;
    Rows rates = distribute(mild);
    for (double& rate : rates.value) rate *= scale;
    const Operator matrix = to_operator(plain_chain(rates, Kind::rates));
    EXPECT_LT(error_of(slepc_eigenvector(matrix, nullptr, run.journal).x, reference_stationary(mild)), 1e-8);
  }
  StockRun run;
  const Eigenvector found =
      slepc_eigenvector(to_operator(plain_chain(distribute({{0}}))), nullptr, run.journal);
  EXPECT_TRUE(found.converged) << found.failure;
  EXPECT_EQ(error_of(found.x, {1}), 0);
}

TEST(SlepcEigenvector, FindsAnUnknownPerronRoot) {
  for (const char* options : {"", "-eps_type power", "-st_type sinvert"}) {
    StockRun run(options);
    Chain path = plain_chain(distribute({{0, 1, 0}, {1, 0, 1}, {0, 1, 0}}), Kind::perron);
    path.diagonal.assign(path.layout().local(), 0.0);
    const Eigenvector found = slepc_eigenvector(to_operator(path), nullptr, run.journal);
    const double root = std::sqrt(2.0), sum = 2 + root;
    EXPECT_NEAR(found.value, root, 1e-10) << options;
    EXPECT_LT(error_of(found.x, {1 / sum, root / sum, 1 / sum}), 1e-9) << options;
  }
}

TEST(SlepcEigenvector, ReturnsItsBestVectorWhenItGivesUp) {
  StockRun run("-eps_ncv 6 -eps_max_it 6");
  const Eigenvector found =
      slepc_eigenvector(to_operator(plain_chain(distribute(mild))), nullptr, run.journal);
  EXPECT_FALSE(found.converged);
  EXPECT_TRUE(mentions(found.failure, "did not converge in 6 iterations")) << found.failure;
  EXPECT_LT(error_of(found.x, reference_stationary(mild)), 0.1);
}

TEST(SlepcEigenvector, DoesNotPassOffAnotherEigenvector) {
  const Operator matrix = to_operator(plain_chain(distribute(periodic)));
  {
    StockRun run("-st_type sinvert -eps_target -0.9 -eps_ncv 2");
    EXPECT_TRUE(mentions(slepc_eigenvector(matrix, nullptr, run.journal).failure, "not the dominant one"));
  }
  StockRun run("-eps_smallest_real");
  EXPECT_TRUE(
      mentions(message_of([&] { slepc_eigenvector(matrix, nullptr, run.journal); }), "-eps_smallest_real"));
}

TEST(Baselines, StopWhenOneRankIsInterrupted) {
  const Operator matrix = to_operator(plain_chain(distribute(ring_with_chords(200, 8, 2))));
  for (const auto solve : {slepc_eigenvector, power_eigenvector}) {
    StockRun run;
    int reports = 0;
    run.settings.progress = [&](const Progress&) { ++reports; };
    run.settings.interrupted = [] { return rank_of(PETSC_COMM_WORLD) == 0; };
    const Eigenvector found = solve(matrix, nullptr, run.journal);
    EXPECT_TRUE(found.interrupted && !found.converged);
    EXPECT_EQ(reports, 1);
  }
}

TEST(PowerEigenvector, ConvergesAndNeedsOneStepFromTheAnswer) {
  StockRun run;
  const Operator matrix = to_operator(plain_chain(distribute(mild)));
  const Eigenvector found = power_eigenvector(matrix, nullptr, run.journal);
  EXPECT_TRUE(found.converged);
  EXPECT_LT(error_of(found.x, reference_stationary(mild)), 1e-6);
  EXPECT_EQ(power_eigenvector(matrix, &found.x, run.journal).iterations, 1);
}

TEST(PowerEigenvector, StopsAtItsCapOnAPeriodicChain) {
  StockRun run("-my_power_max_it 7");
  run.settings.options_prefix = "my_";
  const Eigenvector found =
      power_eigenvector(to_operator(plain_chain(distribute(periodic))), nullptr, run.journal);
  EXPECT_FALSE(found.converged);
  EXPECT_EQ(found.iterations, 7);
}

TEST(AccurateEigenvector, SubstitutesOnceAndKeepsAnyRange) {
  for (const Index n : {1, 2, 9}) {
    for (const char* options : {"", "-eps_max_it 1", "-eps_tol 1e-30"}) {
      StockRun run(options);
      const Layout layout = with_empty_ranks(n);
      WideVector exact;
      for (Index state = layout.begin(); state < layout.end(); ++state)
        exact.push_back(Wide::exp(900.0 * state));
      int calls = 0;
      const Eigenvector found = accurate_eigenvector(
          layout, [&] { return ++calls, exact; }, run.journal);
      EXPECT_EQ(calls, 1);
      EXPECT_TRUE(found.x == exact);
    }
  }
}

TEST(AccurateEigenvector, ShowsInTheViewAndPassesErrorsOn) {
  const Layout layout = Layout::even(PETSC_COMM_WORLD, 5);
  const std::string view = viewed_by("-eps_view", [&](Journal& journal) {
    accurate_eigenvector(
        layout, [&] { return WideVector(layout.local(), 1.0); }, journal);
  });
  EXPECT_TRUE(mentions(view, "type: power") && mentions(view, "subtraction-free inverse")) << view;
  StockRun run;
  const auto failing = []() -> WideVector { throw Error(Failure::resources, "no room"); };
  EXPECT_EQ(message_of([&] { accurate_eigenvector(layout, failing, run.journal); }, Failure::resources),
            "no room");
}

TEST(ToDistribution, TakesTheSignOfTheSumAndDropsTheRest) {
  const std::vector<double> values = {-3, 1, NAN, -1, INFINITY};
  EXPECT_TRUE(to_distribution(PETSC_COMM_WORLD, values) == (WideVector{3.0, 0.0, 0.0, 1.0, 0.0}));
  EXPECT_TRUE(to_distribution(PETSC_COMM_WORLD, std::vector<double>{NAN, 0}) == (WideVector{1.0, 1.0}));
}

}  // namespace
}  // namespace isored::test
