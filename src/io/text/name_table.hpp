#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace isored::io {

/// The distinct names of a sequence, and which of them each mention was.
struct Mentioned {
  std::vector<std::string> names;
  std::vector<std::uint32_t> name_of_mention;
};

/// Numbers names as they first appear. A look-up misses the cache twice, which costs more than parsing a
/// line, so they are made in batches whose memory is fetched ahead.
class NameTable {
 public:
  /// Returns the mention's place in the sequence.
  std::int64_t mention(std::string_view name) {
    if (waiting_ == batch_.size()) look_up_batch();
    Waiting& next = batch_[waiting_++];
    next.name = name;
    next.hash = static_cast<std::uint32_t>(std::hash<std::string_view>()(name));
    __builtin_prefetch(&slots_[wrapped(next.hash)]);
    return static_cast<std::int64_t>(found_.name_of_mention.size() + waiting_ - 1);
  }

  Mentioned release() && {
    look_up_batch();
    slots_ = std::vector<Slot>();
    return std::move(found_);
  }

 private:
  static constexpr std::uint32_t unused = UINT32_MAX;
  struct Slot {
    std::uint32_t hash = 0, number = unused;
  };
  struct Waiting {
    std::string name;
    std::uint32_t hash = 0;
  };

  [[nodiscard]] std::size_t wrapped(std::size_t at) const { return at & (slots_.size() - 1); }

  /// The first slot from `at` on that is free or has the hash.
  [[nodiscard]] std::size_t probe(std::size_t at, std::uint32_t hash) const {
    for (at = wrapped(at); slots_[at].number != unused && slots_[at].hash != hash;) at = wrapped(at + 1);
    return at;
  }

  void look_up_batch() {
    for (std::size_t i = 0; i < waiting_; ++i)
      if (const Slot slot = slots_[probe(batch_[i].hash, batch_[i].hash)]; slot.number != unused)
        __builtin_prefetch(found_.names.data() + slot.number);
    for (std::size_t i = 0; i < waiting_; ++i) found_.name_of_mention.push_back(look_up(batch_[i]));
    waiting_ = 0;
  }

  std::uint32_t look_up(const Waiting& item) {
    if (2 * found_.names.size() >= slots_.size()) grow();
    std::size_t at = probe(item.hash, item.hash);
    for (; slots_[at].number != unused; at = probe(at + 1, item.hash))
      if (found_.names[slots_[at].number] == item.name) return slots_[at].number;
    slots_[at] = {item.hash, static_cast<std::uint32_t>(found_.names.size())};
    found_.names.push_back(item.name);
    return slots_[at].number;
  }

  void grow() {
    std::vector<Slot> old(2 * slots_.size());
    old.swap(slots_);
    for (const Slot slot : old) {
      if (slot.number == unused) continue;
      std::size_t at = wrapped(slot.hash);
      while (slots_[at].number != unused) at = wrapped(at + 1);
      slots_[at] = slot;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(16);
  std::array<Waiting, 64> batch_;
  std::size_t waiting_ = 0;
  Mentioned found_;
};

}  // namespace isored::io
