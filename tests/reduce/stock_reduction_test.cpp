#include "reduce/stock_reduction.hpp"

#include <gtest/gtest.h>

#include "reduce/scaled_shell.hpp"
#include "reduce/solver_choice.hpp"
#include "support/stock_cases.hpp"

namespace isored::test {
namespace {

bool every_third(Index state) { return state % 3 == 0; }
bool first_half(Index state) { return state < 20; }
bool first_three(Index state) { return state < 3; }
bool last_one(Index state) { return state == 39; }
bool all_but_one(Index state) { return state != 17; }
bool all_states(Index) { return true; }

WideVector local_part(const std::vector<double>& whole, const Layout& layout) {
  return {whole.begin() + layout.begin(), whole.begin() + layout.end()};
}

/// The stationary vector by way of the assembled R, which is solved by the reference.
WideVector through_assembly(StockReduction& reduction) {
  const std::vector<double> on_kept = reference_stationary(collect(positive_rates(reduction.assemble())));
  return reduction.lift(local_part(on_kept, reduction.kept_layout()));
}

TEST(StockReduction, IsAccurateInEveryEntryOfAStiffChainByDefault) {
  std::uint64_t seed = 0;
  for (const auto keeps : {every_third, first_half, last_one, all_but_one, all_states}) {
    for (const Kind kind : {Kind::stochastic, Kind::rates}) {
      StockRun run;
      const Dense rates = ring_with_chords(40, 30, ++seed);
      const Chain chain =
          plain_chain(seed % 3 ? distribute(rates) : distribute(rates, with_empty_ranks(40)), kind);
      StockReduction reduction(chain, mask_where(chain.layout(), keeps), run.journal);
      EXPECT_TRUE(reduction.prefers_assembled());
      EXPECT_LT(error_of(through_assembly(reduction), reference_stationary(rates)), 1e-13);
      EXPECT_TRUE(reduction.converged());
      EXPECT_EQ(reduction.method(), "preonly + gth");
      for (const double sum : column_sums(reduction.assemble())) EXPECT_NEAR(sum, kind != Kind::rates, 1e-14);
    }
  }
}

TEST(StockReduction, HonoursEachSolverWhateverRanksOwnRemovedStates) {
  const std::pair<const char*, const char*> choices[] = {
    {"-ksp_type gmres", "gmres + bjacobi"},
    {"-ksp_type bcgs -pc_type jacobi", "bcgs + jacobi"},
    {"-pc_type asm", "gmres + asm"},
    {"-ksp_rtol 1e-13", "gmres + gth"},
    {"-pc_type bjacobi -sub_pc_type gth", "gmres + bjacobi"},
    {"-pc_type gamg", "gmres + gamg"},
#if defined(PETSC_HAVE_HYPRE)
    {"-pc_type hypre", "gmres + hypre"},
#endif
#if defined(PETSC_HAVE_MUMPS)
    {"-pc_factor_mat_solver_type mumps", "preonly + lu (mumps)"},
#endif
#if defined(PETSC_HAVE_SUPERLU_DIST)
    {"-pc_type lu -pc_factor_mat_solver_type superlu_dist", "preonly + lu (superlu_dist)"},
#endif
    {"-pc_type lu", "preonly + lu"}
  };
  const Dense rates = ring_with_chords(40, 1, 1);
  const Chain chain = plain_chain(distribute(rates));
  for (const auto& [options, method] : choices) {
    for (const auto keeps : {first_three, all_but_one}) {
      SCOPED_TRACE(options);
      StockRun run(options);
      StockReduction reduction(chain, mask_where(chain.layout(), keeps), run.journal);
      EXPECT_LT(error_of(through_assembly(reduction), reference_stationary(rates)), 1e-9);
      EXPECT_TRUE(reduction.converged()) << reduction.failure();
      EXPECT_TRUE(reduction.method().starts_with(method)) << reduction.method();
    }
  }
}

TEST(StockReduction, TakesTinyRatesForPivotsWithStockFactorisations) {
  const Dense rates = ring_with_chords(40, 1, 1);
  Rows slow = distribute(rates);
  for (double& rate : slow.value) rate *= 1e-30;
  const Chain chain = plain_chain(slow, Kind::rates);
  for (const char* options : {"-pc_type lu", "-pc_type bjacobi", "-pc_type asm"}) {
    StockRun run(options);
    StockReduction reduction(chain, mask_where(chain.layout(), last_one), run.journal);
    EXPECT_LT(error_of(through_assembly(reduction), reference_stationary(rates)), 1e-9) << options;
  }
}

TEST(StockReduction, RefusesAPreconditionerThatCannotBeSetUp) {
  StockRun run("-pc_type fieldsplit");
  const Chain chain = plain_chain(distribute(ring_with_chords(40, 1, 1)));
  const Mask kept = mask_where(chain.layout(), last_one);
  EXPECT_TRUE(
      mentions(message_of([&] { StockReduction(chain, kept, run.journal); }), "choose another -pc_type"));
}

TEST(StockReduction, GivesSlepcAShell) {
  const Dense rates = ring_with_chords(40, 1, 3);
  for (const char* options : {"", "-eps_type power", "-eps_type lapack", "-st_type sinvert"}) {
    for (const Kind kind : {Kind::stochastic, Kind::rates}) {
      StockRun run(options);
      const Chain chain = plain_chain(distribute(rates), kind);
      StockReduction reduction(chain, mask_where(chain.layout(), every_third), run.journal);
      const Eigenvector found = slepc_eigenvector(reduction.shell(), nullptr, run.journal);
      EXPECT_TRUE(found.converged) << options << ": " << found.failure;
      EXPECT_LT(error_of(reduction.lift(found.x), reference_stationary(rates)), 1e-7) << options;
    }
  }
}

/// 7 D A D^-1 for a stochastic A: its root is 7, and its Perron vector D pi.
std::pair<Chain, std::vector<double>> perron_case() {
  Dense rates = ring_with_chords(40, 1, 4);
  std::vector<double> vector = reference_stationary(rates),
                      diagonal = plain_chain(distribute(rates)).exit_rate;
  for (int i = 0; i < 40; ++i) {
    vector[i] *= i + 1;
    for (int j = 0; j < 40; ++j) rates[i][j] *= 7.0 * (i + 1) / (j + 1);
  }
  const double sum = std::accumulate(vector.begin(), vector.end(), 0.0);
  for (double& entry : vector) entry /= sum;
  for (double& entry : diagonal) entry = 7 * (1 - entry);
  Chain chain = plain_chain(distribute(rates), Kind::perron);
  chain.diagonal = diagonal;
  return {chain, vector};
}

TEST(StockReduction, KeepsThePerronRoot) {
  StockRun run;
  const auto [chain, vector] = perron_case();
  StockReduction reduction(chain, mask_where(chain.layout(), every_third), run.journal, 7);
  const Eigenvector found = slepc_eigenvector(reduction.shell(), nullptr, run.journal);
  EXPECT_NEAR(found.value, 7, 1e-10);
  EXPECT_LT(error_of(reduction.lift(found.x), vector), 1e-9);
}

TEST(StockReduction, ReportsAFailedSolverAndStillReturnsAVector) {
  const Chain chain = plain_chain(distribute(ring_with_chords(40, 1, 1)));
  for (const char* options :
       {"-ksp_type gmres -pc_type none -ksp_max_it 2", "-ksp_type preonly -pc_type jacobi",
        "-ksp_type richardson -pc_type jacobi -ksp_richardson_scale 1e200"}) {
    StockRun run(options);
    StockReduction reduction(chain, mask_where(chain.layout(), every_third), run.journal);
    for (const double entry : reduction.assemble().value) EXPECT_TRUE(std::isfinite(entry));
    EXPECT_TRUE(mentions(reduction.failure(), "the linear solver")) << options;
    const WideVector x = reduction.lift(slepc_eigenvector(reduction.shell(), nullptr, run.journal).x);
    EXPECT_FALSE(total(PETSC_COMM_WORLD, x).is_zero());
  }
}

TEST(StockReduction, CutsShortAnInverseIterationOnFailedSolves) {
  StockRun run("-ksp_type gmres -pc_type none -ksp_max_it 1 -st_type sinvert -st_ksp_type richardson");
  const Chain chain = plain_chain(distribute(ring_with_chords(40, 1, 1)));
  StockReduction reduction(chain, mask_where(chain.layout(), every_third), run.journal);
  EXPECT_FALSE(slepc_eigenvector(reduction.shell(), nullptr, run.journal).converged);
  EXPECT_LT(reduction.iterations(), 50);
}

TEST(StockReduction, PreconditionsABlockWhosePivotCancels) {
  StockRun run("-ksp_type gmres");
  const Chain chain = plain_chain(distribute({{0, 1e-30, 0}, {0.5, 0, 0.5}, {0, 0.5, 0}}));
  const Mask kept = mask_where(chain.layout(), [](Index state) { return state == 0; });
  EXPECT_EQ(StockReduction(chain, kept, run.journal).failure(), "");
}

TEST(StockReduction, SurvivesStockSolversOnStiffChains) {
  std::uint64_t seed = 0;
  for (const char* options :
       {"-pc_type lu", "-ksp_type bcgs -ksp_max_it 20", "-pc_type lu -st_type sinvert"}) {
    for (const double decades : {30, 300}) {
      StockRun run(std::string(options) + " -eps_max_it 3");
      const Chain chain = plain_chain(distribute(ring_with_chords(40, decades, ++seed)));
      StockReduction reduction(chain, mask_where(chain.layout(), every_third), run.journal);
      const Operator reduced = to_operator(plain_chain(positive_rates(reduction.assemble())));
      const WideVector x = reduction.lift(slepc_eigenvector(reduced, nullptr, run.journal).x);
      const std::vector<double> pi = normalised(PETSC_COMM_WORLD, x);
      EXPECT_NEAR(global_sum(PETSC_COMM_WORLD, std::accumulate(pi.begin(), pi.end(), 0.0)), 1, 1e-14);
    }
  }
}

TEST(StockReduction, ForeseesThatRDoesNotFit) {
  StockRun run("-pc_type lu");
  run.settings.memory_limit = 1e6;
  const Chain chain = plain_chain(distribute(ring_with_chords(1500, 1, 1)));
  StockReduction reduction(chain, mask_where(chain.layout(), every_third), run.journal);
  EXPECT_FALSE(reduction.prefers_assembled());
  EXPECT_TRUE(
      mentions(message_of([&] { (void)reduction.assemble(); }, Failure::resources), "keep fewer states"));
  EXPECT_EQ(reduction.iterations(), 1);
}

TEST(StockReduction, ShowsItsSolverOnce) {
  const Chain chain = plain_chain(distribute(ring_with_chords(40, 1, 1)));
  for (const std::string type : {"gmres", "preonly"}) {
    const std::string view =
        viewed_by("-pc_type gth -ksp_type " + type + " -ksp_view", [&](Journal& journal) {
          StockReduction reduction(chain, mask_where(chain.layout(), every_third), journal);
          through_assembly(reduction);
        });
    EXPECT_TRUE(mentions(view, "type: " + type) && mentions(view, "column sums given")) << view;
    EXPECT_EQ(view.find("KSP Object"), view.rfind("KSP Object"));
  }
}

TEST(ScaledShell, ConfirmsARightVectorOfAnyRangeInOneProduct) {
  constexpr int n = 300;
  Dense rates(n, std::vector<double>(n, 0.0));
  for (int i = 0; i + 1 < n; ++i) std::tie(rates[i + 1][i], rates[i][i + 1]) = std::pair(0x1p-21, 0.5);
  const Rows queue = distribute(rates, with_empty_ranks(n));
  WideVector exact{1.0};
  while (exact.size() < n) exact.push_back(exact.back() * 0x1p-20);
  const WideVector mine(exact.begin() + queue.layout.begin(), exact.begin() + queue.layout.end());
  for (const auto keeps : {every_third, last_one, all_states}) {
    StockRun run;
    const ShellResult result =
        solve_on_scaled_shell(queue, mask_where(queue.layout, keeps), mine, run.journal);
    EXPECT_TRUE(result.converged && result.adopted) << result.failure;
    EXPECT_LT(result.change, 1e-14);
    EXPECT_EQ(result.ksp_iterations, 0);
    EXPECT_EQ(result.eps_iterations, 1);
    for (std::size_t i = 0; i < mine.size(); ++i)
      EXPECT_NEAR(static_cast<double>(result.x[i] / mine[i]), 1, 1e-14);
  }
}

TEST(ScaledShell, NeverSpoilsItsStart) {
  const Dense rates = ring_with_chords(40, 20, 5);
  const std::vector<double> pi = reference_stationary(rates);
  const Rows rows = distribute(rates);
  WideVector start = local_part(pi, rows.layout);
  for (Local i = 0; i < rows.layout.local(); ++i) start[i] *= 1 + 2e-11 * uniform(0, rows.layout.begin() + i);
  for (const char* options : {"", "-pc_type lu", "-pc_type gth", "-eps_type krylovschur", "-st_type sinvert",
                              "-ksp_type bcgs -ksp_rtol 1e-15", "-ksp_type preonly -pc_type none"}) {
    StockRun run(options);
    const ShellResult result =
        solve_on_scaled_shell(rows, mask_where(rows.layout, every_third), start, run.journal);
    EXPECT_LT(error_of(result.x, pi), 4e-11) << options;
    EXPECT_TRUE(result.converged || *options != '\0') << result.failure;
  }
}

TEST(ScaledShell, MeasuresHowWrongAStartIs) {
  StockRun run("-eps_type krylovschur");
  const Dense rates = ring_with_chords(40, 1, 5);
  const Rows rows = distribute(rates);
  WideVector start = local_part(reference_stationary(rates), rows.layout);
  if (rows.layout.owns(0)) start[0] *= 1.001;
  const Mask kept = mask_where(rows.layout, every_third);
  const ShellResult result = solve_on_scaled_shell(rows, kept, start, run.journal);
  EXPECT_NEAR(result.change, 1e-3, 1e-4);
  EXPECT_TRUE(!result.adopted && result.x == start);
  if (rows.layout.owns(0)) start[0] = 0.0;
  EXPECT_FALSE(solve_on_scaled_shell(rows, kept, start, run.journal).converged);
}

TEST(ScaledShell, ConfirmsAPerronVector) {
  StockRun run;
  const auto [chain, vector] = perron_case();
  const ShellResult result =
      solve_on_scaled_shell(chain.rates, mask_where(chain.layout(), every_third),
                            local_part(vector, chain.layout()), run.journal, chain.diagonal, 7);
  EXPECT_TRUE(result.adopted) << result.failure;
  EXPECT_LT(error_of(result.x, vector), 1e-14);
}

TEST(SolverChoice, CountsOnlyOptionsThatNeedAStockSolver) {
  const std::tuple<const char*, bool, bool> cases[] = {
      {"-a_ksp_view -a_eps_view -a_ksp_type preonly -a_pc_type gth -a_eps_tol 1e-12 -a_eps_monitor", false,
       false},
      {"-ksp_type gmres -st_type sinvert -a_start -1", false, false},
      {"-a_pc_type lu", true, false},
      {"-a_KSP_monitor", true, false},
      {"-a_eps_ncv 30", false, true},
      {"-a_st_ksp_type gmres", false, true}};
  for (const auto& [options, ksp, eps] : cases) {
    const ScopedOptions given(options);
    EXPECT_EQ(wants_stock_ksp("a_"), ksp) << options;
    EXPECT_EQ(wants_stock_eps("a_"), eps) << options;
  }
}

TEST(SolverChoice, ShowsTheTunedEliminationAsTheDefaultKsp) {
  const std::string view =
      viewed_by("-a_ksp_view", [](Journal&) { view_default_ksp(PETSC_COMM_WORLD, "a_", "12 fronts"); });
  EXPECT_TRUE(mentions(view, "type: preonly") && mentions(view, "type: gth") && mentions(view, "12 fronts"))
      << view;
}

}  // namespace
}  // namespace isored::test
