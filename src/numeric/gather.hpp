#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

namespace isored {

/// values[index[at]], for a loop in which `at` rises. It asks for a later entry each time, which halves the
/// time of a pass over a random graph: the processor alone cannot see past the ends of short rows.
template <class T>
class Gather {
 public:
  Gather(T* values, std::span<const std::int32_t> index)
      : values_(values), index_(index.data()), last_(std::ssize(index) - 1) {}

  T& operator[](std::int64_t at) const {
    __builtin_prefetch(values_ + index_[std::min(at + ahead, last_)]);
    return values_[index_[at]];
  }

 private:
  static constexpr std::int64_t ahead = 96;
  T* values_;
  const std::int32_t* index_;
  std::int64_t last_;
};

}  // namespace isored
