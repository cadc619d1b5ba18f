#pragma once

#include <cstdint>
#include <vector>

#include "refine/level.hpp"

// Which states are lumped. Each state points to the neighbour that it shares the most flux with. The
// pointers form trees, which are cut into pieces that sweeps level out quickly. A state joins others only
// by its own strongest link, so no aggregate holds busy states from both sides of a bottleneck. Rank
// boundaries play no part. Collective.
namespace isored::refine {

/// A state's strongest link, in either direction.
struct Link {
  Index neighbour;
  float load;       ///< the state's throughput over the link's flux
  double log_flux;  ///< of the link
};

/// The seed decides between links of nearly equal flux. The ghosts of `level.x` are up to date.
template <class Real>
std::vector<Link> strongest_links(const Level<Real>& level, std::uint64_t seed);

struct Aggregates {
  Layout layout;          ///< each aggregate on the rank of its root
  std::vector<Index> of;  ///< for each owned state
};

/// `longest_delay` bounds the number of steps in which an aggregate of more than a star mixes.
Aggregates aggregate(const Layout& layout, const std::vector<Link>& links, double longest_delay,
                     std::uint64_t seed);

}  // namespace isored::refine
