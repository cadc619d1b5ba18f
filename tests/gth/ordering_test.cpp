#include <gtest/gtest.h>
#include <unistd.h>

#include <future>
#include <numeric>

#include "gth/forest.hpp"
#include "gth/graph.hpp"
#include "gth/metis_call.hpp"

namespace isored::test {
namespace {

/// Square grids that do not touch.
gth::Graph grids(Local side, Local count) {
  gth::Graph graph{.inner = side * side * count};
  for (Local vertex = 0; vertex < graph.inner; ++vertex) {
    const Local row = vertex / side % side, column = vertex % side;
    for (const auto& [exists, step] :
         {std::pair{row > 0, -side}, {column > 0, -1}, {column + 1 < side, 1}, {row + 1 < side, side}})
      if (exists) graph.neighbour.push_back(vertex + step);
    graph.start.push_back(std::ssize(graph.neighbour));
  }
  return graph;
}

double flops_of(const gth::Graph& graph, const std::vector<Local>& order) {
  return gth::find_fronts(graph, order, INFINITY).value().flops;
}

TEST(LevelSets, BeatMinimumDegreeOnAGrid) {
  const gth::Graph graph = grids(300, 1);
  EXPECT_LT(flops_of(graph, gth::order_by_level_sets(graph).value()),
            0.8 * flops_of(graph, gth::order_by_minimum_degree(graph)));
}

TEST(LevelSets, OrderEveryVertexOfSeveralComponentsOnce) {
  const gth::Graph graph = grids(25, 3);
  std::vector<Local> order = gth::order_by_level_sets(graph).value(), all(graph.inner);
  std::ranges::sort(order);
  std::iota(all.begin(), all.end(), 0);
  EXPECT_EQ(order, all);
}

volatile std::sig_atomic_t terminations = 0;

TEST(Metis, LeavesNoSignalBehindHoweverQuickTheCall) {
  int calls = 0;
  for (int round = 0; round < 1000; ++round) gth::call_metis("order", [&] { return ++calls, METIS_OK; });
  EXPECT_EQ(calls, 1000);
}

void count_termination(int) { terminations = terminations + 1; }

bool terminations_are_counted() {
  struct sigaction action {};
  sigaction(SIGTERM, nullptr, &action);
  return action.sa_handler == count_termination;
}

bool has_run_a_while(clockid_t thread) {
  timespec used{};
  return clock_gettime(thread, &used) == 0 && used.tv_nsec > 10'000'000;
}

void order_under_termination() {
  // The signal comes while METIS orders a graph of many edges, and so has set its own handler.
  constexpr idx_t side = 250;
  idx_t n = side * side;
  std::vector<idx_t> start{0}, neighbour, order(n, -1), position(n);
  for (idx_t state = 0; state < n; ++state) {
    for (const idx_t step : {1, side, n - 1, n - side}) neighbour.push_back((state + step) % n);
    start.push_back(static_cast<idx_t>(neighbour.size()));
  }
  terminations = 0;
  const auto earlier = std::signal(SIGTERM, count_termination);
  std::promise<clockid_t> clock_of_metis;
  std::atomic<bool> ended = false, sent_in_time = false;
  std::thread sender([&] {
    // Not by the wall clock: on a busy machine that can hit the moment before our handler is back.
    const clockid_t clock = clock_of_metis.get_future().get();
    while (!ended && !(has_run_a_while(clock) && terminations_are_counted())) usleep(1000);
    sent_in_time = !ended;
    kill(getpid(), SIGTERM);
  });
  int calls = 0;
  gth::call_metis("order", [&] {
    ++calls;
    clockid_t clock{};
    pthread_getcpuclockid(pthread_self(), &clock);
    clock_of_metis.set_value(clock);
    const int status =
        METIS_NodeND(&n, start.data(), neighbour.data(), nullptr, nullptr, order.data(), position.data());
    ended = true;
    return status;
  });
  sender.join();
  EXPECT_TRUE(sent_in_time);
  (void)std::signal(SIGTERM, earlier);
  EXPECT_EQ(calls, 1);
  EXPECT_EQ(terminations, 1);
  EXPECT_EQ(std::ranges::count(order, -1), 0);
}

TEST(Metis, PassesOnATerminationAndGoesOn) { order_under_termination(); }

TEST(Metis, LeavesATerminationToTheMainThreadWhenCalledFromAnother) {
  std::thread(order_under_termination).join();
}

}  // namespace
}  // namespace isored::test
