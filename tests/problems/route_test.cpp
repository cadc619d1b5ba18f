#include "problems/runs.hpp"
#include "support/scoped_options.hpp"

namespace isored::test {
namespace {

TEST(Route, AGridIsEliminatedAndAGraphThatFillsInIsNot) {
  const generate::Generated grid = generate::wells(PETSC_COMM_WORLD, 80, 2, 20);
  const generate::Generated mixed = generate::mixed(PETSC_COMM_WORLD, 10000);
  for (const auto& [chain, route] : {std::pair{&grid, "exact"}, std::pair{&mixed, "multilevel"}}) {
    const Result result = run(chain->matrix, {});
    EXPECT_LT(error_of(result, *chain), 1e-10);
    EXPECT_TRUE(mentions(result.report.route, route));
    EXPECT_TRUE(mentions(result.report.route, "without a kept set"));
    EXPECT_EQ(forecast(to_mat(chain->matrix)).route, result.report.route);
  }
}

TEST(Route, ACycleThatFallsShortGivesWayToElimination) {
  const generate::Generated chain = generate::mixed(PETSC_COMM_WORLD, 3200);
  const Result result = run(chain.matrix, {.max_cycles = 1});
  EXPECT_TRUE(mentions(result.report.route, "fell short"));
  EXPECT_TRUE(result.report.converged);
  EXPECT_LT(error_of(result, chain), 1e-12);
}

TEST(Route, WhatDoesNotFitIsRefusedByTheRunAndTheDryRunAlike) {
  const Owned<Mat> grid = to_mat(generate::wells(PETSC_COMM_WORLD, 30, 2, 20).matrix);
  const std::pair<Settings, const char*> cases[] = {
      {{.method = Method::elimination}, "elimination needs"},
      {{}, "multilevel cycle needs"},
      {{.keep = {Fraction{0.1}}}, "multilevel cycle needs"},
      {{.keep = {Fraction{0.1}}, .save_reduced = true}, "R cannot be formed"},
      {{.kind = Kind::perron, .method = Method::elimination}, "elimination needs"}};
  for (const auto& [given, words] : cases) {
    Settings settings = given;
    settings.memory_limit = 1 << 20;
    for (const std::string& message : {message_of([&] { solve(grid, settings); }, Failure::resources),
                                       message_of([&] { forecast(grid, settings); }, Failure::resources)}) {
      EXPECT_TRUE(mentions(message, words));
      EXPECT_TRUE(mentions(message, " MiB a rank in all, and 1 MiB is allowed"));
    }
  }
}

TEST(Route, OptionsThatWatchChangeNothing) {
  const generate::Generated chain = generate::traps(PETSC_COMM_WORLD, 600, 0.3);
  for (const Method method : {Method::elimination, Method::multilevel}) {
    for (const std::vector<KeepSize>& keep : {std::vector<KeepSize>{}, {Fraction{0.1}}}) {
      const Result plain = run(chain.matrix, {.keep = keep, .method = method});
      std::string watching;
      for (const char* name : {"ksp_monitor", "ksp_monitor_true_residual", "ksp_converged_reason", "ksp_view",
                               "eps_monitor", "eps_view", "eps_error_relative", "eps_converged_reason"})
        watching += std::string(" -") + name + " ascii:/dev/null";
      const ScopedOptions options(watching);
      const Result watched = run(chain.matrix, {.keep = keep, .method = method});
      EXPECT_EQ(watched.report.route, plain.report.route);
      EXPECT_EQ(watched.report.error_estimate, plain.report.error_estimate);
      EXPECT_EQ(to_values(watched.pi), to_values(plain.pi));
    }
  }
}

TEST(Route, AChosenSolverStartsFromNothingAndIsJudgedAfterwards) {
  const generate::Generated chain = generate::mixed(PETSC_COMM_WORLD, 20000);
  const ScopedOptions options("-ksp_type gmres -pc_type jacobi");
  const Result result = run(chain.matrix, {.keep = {Fraction{0.1}}});
  const auto lift = std::ranges::find(result.report.stages, "reconstruct", &Stage::name);
  EXPECT_EQ(lift->method, "gmres preconditioned by jacobi");
  EXPECT_GT(lift->iterations, 5);
  EXPECT_EQ(result.report.stages.back().name, "refine");
  EXPECT_LT(error_of(result, chain), 1e-10);
}

TEST(Route, TheEigensolversFailureIsHeard) {
  const generate::Generated chain = generate::wells(PETSC_COMM_WORLD, 20, 2, 10);
  const ScopedOptions options("-eps_max_it 1");
  EXPECT_FALSE(run(chain.matrix, {.keep = {Fraction{0.1}}, .refine = Refine::none}).report.converged);
  const Result repaired = run(chain.matrix, {.keep = {Fraction{0.1}}});
  EXPECT_TRUE(repaired.report.converged);
  EXPECT_EQ(repaired.report.warnings.size(), 1);
}

TEST(Route, AnInterruptedIterationGoesOnFromItsVector) {
  const generate::Generated chain = generate::traps(PETSC_COMM_WORLD, 3000, 0.3);
  for (const std::vector<KeepSize>& keep : {std::vector<KeepSize>{}, {Fraction{0.1}}}) {
    int cycles = 0, stop = 1000;
    Settings settings{.keep = keep, .method = Method::multilevel};
    settings.progress = [&](const Progress& progress) { cycles += progress.stage == "multilevel"; };
    settings.interrupted = [&] { return cycles >= stop && rank_of(PETSC_COMM_WORLD) == 0; };
    (void)run(chain.matrix, settings);
    const int whole = std::exchange(cycles, 0);
    stop = 18;
    const Result stopped = run(chain.matrix, settings);
    EXPECT_FALSE(stopped.report.converged);
    cycles = 0;
    stop = 1000;
    settings.restart = stopped.pi;
    const Result finished = run(chain.matrix, settings);
    EXPECT_TRUE(finished.report.converged);
    EXPECT_LT(error_of(finished, chain), 1e-10);
    EXPECT_LT(cycles, whole);
  }
}

}  // namespace
}  // namespace isored::test
