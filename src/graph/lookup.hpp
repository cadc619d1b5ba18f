#pragma once

#include <span>
#include <vector>

#include "parallel/halo.hpp"

namespace isored {

/// Reads and updates the values of listed states, wherever they are owned. Collective.
class Lookup {
 public:
  /// The list may be in any order, with repeats.
  Lookup(const Layout& layout, std::span<const Index> states);

  /// The owners' value for each listed state.
  template <class T>
  [[nodiscard]] std::vector<T> read(std::vector<T> owned) const {
    const std::vector<T> known = halo_.extended(std::move(owned));
    std::vector<T> values(position_.size());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = known[position_[i]];
    return values;
  }

  /// For each owned state, the merge of `neutral` and all values listed for it.
  template <class T, class Merge>
  [[nodiscard]] std::vector<T> collect(const std::vector<T>& values, T neutral, Merge merge) const {
    std::vector<T> known(halo_.known(), neutral);
    const auto absorb = [&](T& own, const T& other) { own = merge(own, other); };
    for (std::size_t i = 0; i < values.size(); ++i) absorb(known[position_[i]], values[i]);
    halo_.push(known, absorb);
    known.resize(halo_.layout().local());
    return known;
  }

 private:
  Halo halo_;
  std::vector<Local> position_;
};

}  // namespace isored
