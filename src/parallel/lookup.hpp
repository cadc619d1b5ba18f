#pragma once

#include <span>
#include <vector>

#include "parallel/halo.hpp"

namespace isored {

/// Moves values between their owners and a list of states that may lie on any ranks. All collective.
class Lookup {
 public:
  Lookup() = default;
  Lookup(const Layout& layout, std::span<const Index> states);

  /// The listed states' values.
  template <class T>
  [[nodiscard]] std::vector<T> fetch(std::vector<T> owned) const {
    owned = halo_.extended(std::move(owned));
    std::vector<T> listed(slot_.size());
    for (std::size_t i = 0; i < slot_.size(); ++i) listed[i] = owned[slot_[i]];
    return listed;
  }

  /// For each owned state, the sum of the values that all lists have for it.
  template <class T>
  [[nodiscard]] std::vector<T> sum(const std::vector<T>& listed) const {
    std::vector<T> owned(halo_.known());
    for (std::size_t i = 0; i < slot_.size(); ++i) owned[slot_[i]] += listed[i];
    halo_.push(owned, [](T& total, T part) { total += part; });
    owned.resize(halo_.layout().local());
    return owned;
  }

 private:
  Halo halo_;
  std::vector<Local> slot_;
};

}  // namespace isored
