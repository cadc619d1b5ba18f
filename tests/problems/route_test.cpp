#include "problems/runs.hpp"

namespace isored::test {
namespace {

TEST(Route, AGridIsEliminatedAndAGraphThatFillsInIsNot) {
  const generate::Generated grid = generate::wells(PETSC_COMM_WORLD, 80, 2, 20);
  const generate::Generated mixed = generate::mixed(PETSC_COMM_WORLD, 10000);
  for (const auto& [chain, route] : {std::pair{&grid, "exact"}, std::pair{&mixed, "multilevel"}}) {
    const Result result = run(chain->matrix, {});
    EXPECT_LT(error_of(result, *chain), 1e-10);
    EXPECT_TRUE(mentions(result.report.route, route));
    EXPECT_TRUE(mentions(forecast(to_mat(chain->matrix)).route, route));
  }
}

TEST(Route, ACycleThatFallsShortGivesWayToElimination) {
  const generate::Generated chain = generate::mixed(PETSC_COMM_WORLD, 3200);
  const Result result = run(chain.matrix, {.max_cycles = 1});
  EXPECT_TRUE(mentions(result.report.route, "fell short"));
  EXPECT_TRUE(result.report.converged);
  EXPECT_LT(error_of(result, chain), 1e-12);
}

TEST(Route, WhatDoesNotFitIsRefusedBeforeMemoryIsSpent) {
  const Rows grid = generate::wells(PETSC_COMM_WORLD, 30, 2, 20).matrix;
  EXPECT_TRUE(mentions(
      refusal(grid, {.method = Method::elimination, .memory_limit = 1e6}, Failure::resources), "nodes"));
  EXPECT_TRUE(mentions(refusal(grid, {.memory_limit = 1e6}, Failure::resources), "multilevel cycle needs"));
  const Settings saving{.keep = {Fraction{0.1}}, .memory_limit = 1e6, .save_reduced = true};
  EXPECT_TRUE(mentions(refusal(grid, saving, Failure::resources), "R cannot be assembled"));
}

TEST(Route, AnInterruptedIterationGoesOnFromItsVector) {
  const generate::Generated chain = generate::traps(PETSC_COMM_WORLD, 3000, 0.3);
  int cycles = 0;
  Settings settings{.method = Method::multilevel};
  settings.progress = [&](const Progress& progress) { cycles = std::max(cycles, progress.cycle); };
  settings.interrupted = [&] { return cycles >= 5 && rank_of(PETSC_COMM_WORLD) == 0; };
  const Result stopped = run(chain.matrix, settings);
  EXPECT_FALSE(stopped.report.converged);
  const Result finished = run(chain.matrix, {.method = Method::multilevel, .restart = stopped.pi});
  EXPECT_TRUE(finished.report.converged);
  EXPECT_LT(error_of(finished, chain), 1e-10);
}

}  // namespace
}  // namespace isored::test
