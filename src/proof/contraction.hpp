#pragma once

#include <vector>

#include "parallel/rows.hpp"
#include "proof/number.hpp"

// Boruvka's rounds on the fluxes. In each, a node links to the far end of its largest flux, and the trees of
// links become the nodes of the next. So no sum at a node holds a flux far above that of its link, and 128
// bits serve at any stiffness.
namespace isored::proof {

/// Each flux keeps so many bits.
constexpr int flux_bits = 80;

/// An integer in units of a power of two that its owner knows, and how far the truth may be from it.
struct Amount {
  Signed value = 0;
  double slack = 0;

  /// Adds one whose unit is smaller by so many bits.
  void add(const Amount& other, std::int64_t smaller) {
    const auto shift = static_cast<int>(std::min<std::int64_t>(smaller, 127));
    value += other.value >> shift;
    slack += (shift > 0 ? other.slack / static_cast<double>(Unsigned{1} << shift) : other.slack) + 2;
  }
};

struct Node {
  Amount surplus;  ///< inflow less outflow, in the unit of the link's flux

  // The link.
  std::int32_t unit = 0;   ///< the flux is `flux` 2^unit
  bool leaves = false;     ///< whether it is an outflow
  double flux = 0;         ///< rounded down
  Index from = 0, to = 0;  ///< its ends among the states
  Index parent = -1;       ///< its far end among the nodes; -1 for a root, whose link is not used
  std::int64_t strength = INT64_MIN;
};

struct Round {
  Layout layout;
  std::vector<Node> nodes;
  std::vector<Index> tree;  ///< of each node, as a node of the next round
};

/// The rounds down to one node. False where an entry of x is 0 or beyond 2^(+-2^30), or no flux joins two
/// parts. Collective.
bool contract(const Rows& rates, const std::vector<Number>& x, std::vector<Round>& rounds);

}  // namespace isored::proof
