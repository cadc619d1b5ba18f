#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace isored::io {

/// Numbers names as they first appear. Open addressing, because a node-based map costs more than parsing.
class NameTable {
 public:
  std::int64_t number(std::string_view name) {
    if (2 * names_.size() >= slots_.size()) grow();
    const auto hash = static_cast<std::uint32_t>(std::hash<std::string_view>()(name));
    std::size_t at = hash & (slots_.size() - 1);
    for (; slots_[at].number != unused; at = (at + 1) & (slots_.size() - 1))
      if (slots_[at].hash == hash && names_[slots_[at].number] == name) return slots_[at].number;
    slots_[at] = {hash, static_cast<std::uint32_t>(names_.size())};
    names_.emplace_back(name);
    return slots_[at].number;
  }

  /// The names in the order of their numbers.
  std::vector<std::string> release() && {
    slots_ = std::vector<Slot>();
    return std::move(names_);
  }

 private:
  static constexpr std::uint32_t unused = UINT32_MAX;
  struct Slot {
    std::uint32_t hash = 0, number = unused;
  };

  void grow() {
    std::vector<Slot> larger(slots_.empty() ? 16 : 2 * slots_.size());
    for (const Slot slot : slots_) {
      if (slot.number == unused) continue;
      std::size_t at = slot.hash & (larger.size() - 1);
      while (larger[at].number != unused) at = (at + 1) & (larger.size() - 1);
      larger[at] = slot;
    }
    slots_ = std::move(larger);
  }

  std::vector<Slot> slots_;
  std::vector<std::string> names_;
};

}  // namespace isored::io
