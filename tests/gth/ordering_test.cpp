#include <gtest/gtest.h>

#include <numeric>

#include "gth/forest.hpp"
#include "gth/graph.hpp"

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

}  // namespace
}  // namespace isored::test
