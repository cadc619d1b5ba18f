#include <numeric>
#include <utility>

#include "graph/components.hpp"
#include "parallel/halo.hpp"

namespace isored {
namespace {

/// Enough for states numbered along a path or a grid, and for shuffled graphs of small diameter.
int round_limit(const Layout& layout) { return 24 + 2 * layout.ranks(); }

/// A search against the edges, which the rows list. Each rank goes as far as it can between exchanges.
bool all_lead_to_first(const Rows& graph, const LocalColumns& columns) {
  const Layout& layout = graph.layout;
  const Local owned = layout.local();
  Mask seen(columns.halo().known(), 0);
  std::vector<Local> queue(owned + 1);
  Local head = 0, tail = 0;
  const auto visit = [&](Local state) {
    queue[tail] = state;
    tail += static_cast<Local>(seen[state] == 0) & static_cast<Local>(state < owned);
    seen[state] = 1;
  };
  if (layout.owns(0)) visit(0);
  for (int round = 0; round < round_limit(layout); ++round) {
    for (; head < tail; ++head) {
      if (head + 16 < tail) {
        __builtin_prefetch(&graph.start[queue[head + 16]]);
        __builtin_prefetch(columns.data() + graph.start[queue[head + 8]]);
      }
      const Offset end = graph.start[queue[head] + 1];
      for (Offset at = graph.start[queue[head]]; at < end; ++at) visit(columns[at]);
    }
    columns.halo().push(seen, [&](std::uint8_t& own, std::uint8_t arrived) {
      if (arrived) visit(static_cast<Local>(&own - seen.data()));
    });
    if (all_ranks(layout.comm(), tail == owned)) return true;
    if (!any_rank(layout.comm(), head < tail)) break;
  }
  return false;
}

/// Without a transpose there is no search along the edges: the states not yet reached look for a reached
/// source instead, in sweeps of alternating direction.
bool first_leads_to_all(const Rows& graph, const LocalColumns& columns) {
  const Layout& layout = graph.layout;
  Mask reached(columns.halo().known(), 0);
  if (layout.owns(0)) reached[0] = 1;
  std::vector<Local> waiting(layout.local());
  std::iota(waiting.begin(), waiting.end(), 0);
  Offset budget = 10 * graph.start.back() + 1000;
  std::ptrdiff_t reached_before = 0;

  for (int round = 0; round < round_limit(layout); ++round) {
    columns.halo().fetch(reached);
    const std::ptrdiff_t reached_now = std::ranges::count(reached, 1);
    const bool has_news = reached_now > std::exchange(reached_before, reached_now);
    if (has_news) {
      std::erase_if(waiting, [&](Local state) {
        const Offset begin = graph.start[state], end = graph.start[state + 1];
        Offset at = begin;
        while (at < end && !reached[columns[at]]) ++at;
        budget -= at - begin;
        if (at < end) reached[state] = 1;
        return reached[state];
      });
      std::ranges::reverse(waiting);
    }
    if (all_ranks(layout.comm(), waiting.empty())) return true;
    if (any_rank(layout.comm(), budget < 0) || !any_rank(layout.comm(), has_news)) break;
  }
  return false;
}

}  // namespace

bool is_plainly_connected(const Rows& graph) {
  const bool has_empty_row = std::ranges::adjacent_find(graph.start) != graph.start.end();
  if (any_rank(graph.layout.comm(), has_empty_row)) return graph.layout.global() == 1;
  const LocalColumns columns(graph);
  return all_lead_to_first(graph, columns) && first_leads_to_all(graph, columns);
}

}  // namespace isored
