#pragma once

#include <span>
#include <vector>

#include "gth/dissection.hpp"

namespace isored::gth {

struct Entry {
  Local row, column;
  double value;
};

/// The entries that this rank brings into the elimination: those whose earlier end is at home here.
/// Entries that stay on their rank are not copied, so the matrix must outlive the share.
class Share {
 public:
  /// Collective.
  Share(const Rows& rates, LocalColumns columns, const std::vector<Place>& places);

  /// The states that the entries join, and all that are at home here, ascending; and their places.
  [[nodiscard]] const std::vector<Index>& states() const { return states_; }
  [[nodiscard]] const std::vector<Place>& places() const { return places_; }

  /// From now on entries name states by their positions in `order` instead of in states(). Call it once.
  void renumber(std::span<const Index> order);

  /// Calls visit(row, column, value) for each entry off the diagonal.
  template <class Visit>
  void for_each(Visit visit) const {
    for (Local row = 0, rows = rates_->layout.local(); row < rows; ++row) {
      const Known to = known_[row];
      for (Offset at = rates_->start[row], end = rates_->start[row + 1]; at < end; ++at) {
        const Known from = known_[columns_[at]];
        if ((from.depth > to.depth ? from.here : to.here) && columns_[at] != row)
          visit(to.number, from.number, rates_->value[at]);
      }
    }
    for (const Entry& entry : arrived_) visit(entry.row, entry.column, entry.value);
  }

 private:
  struct Known {
    Local number;
    std::int8_t depth;
    bool here;  // eliminated, and at home on this rank
  };

  const Rows* rates_;
  LocalColumns columns_;
  std::vector<Known> known_;
  std::vector<Entry> arrived_;
  std::vector<Index> states_;
  std::vector<Place> places_;
};

}  // namespace isored::gth
