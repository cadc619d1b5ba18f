#include "refine/lumping.hpp"

#include <limits>

#include "parallel/index_set.hpp"
#include "refine/balance.hpp"

namespace isored::refine {
namespace {

/// Below this many entries a rank, messages cost more than sharing the work saves.
constexpr double least_work = 10000;
constexpr Local inside = -1;

/// Global states as positions in the vectors of a halo made for them.
struct Numbering {
  Halo halo;
  IndexSet seen;
  Local below;

  template <class Produce>
  Numbering(const Layout& layout, Offset expected, Produce produce)
      : seen(layout.global(), expected + layout.local(), [&](auto add) {
          for (Index state = layout.begin(); state < layout.end(); ++state) add(state);
          if (layout.ranks() > 1) produce(add);
        }) {
    std::vector<Index> ghosts = seen.states();
    const auto owned = std::lower_bound(ghosts.begin(), ghosts.end(), layout.begin());
    below = static_cast<Local>(owned - ghosts.begin());
    ghosts.erase(owned, owned + layout.local());
    halo = Halo(layout, std::move(ghosts));
  }

  Local operator()(Index state) const {
    if (halo.ghosts().empty()) return static_cast<Local>(state - halo.layout().begin());
    const Local at = seen.position(state), local = halo.layout().local();
    return at + (at < below) * (local + below) - (at < below + local) * below;
  }
};

/// Items 0, 1, ... listed by their group.
Parcels<Local> group(std::span<const Local> group_of, Local groups) {
  return pack<Local>(groups, [&](auto put) {
    for (std::size_t item = 0; item < group_of.size(); ++item) put(group_of[item], static_cast<Local>(item));
  });
}

/// Writes rows in which each column occurs once.
class RowMerger {
 public:
  RowMerger(Local columns, std::size_t most_entries) : latest_(columns, inside), column_(most_entries + 1) {}

  /// Entries in column `diagonal` are left out.
  void begin_row(Local diagonal) {
    if (diagonal_ >= 0) latest_[diagonal_] = inside;
    diagonal_ = diagonal;
    latest_[diagonal] = left_out;
    first_ = size_;
  }

  /// The position of the entry, or `left_out`. Free of branches, which would be mispredicted.
  Local add(Local column) {
    const bool fresh = latest_[column] < first_;
    const Local at = fresh ? size_ : latest_[column];
    latest_[column] = at;
    column_[size_] = column;
    size_ += fresh;
    return at;
  }

  [[nodiscard]] Local size() const { return size_; }
  std::vector<Local> columns() && {
    column_.resize(size_);
    column_.shrink_to_fit();
    return std::move(column_);
  }

  static constexpr Local left_out = std::numeric_limits<Local>::max();

 private:
  std::vector<Local> latest_, column_;
  Local size_ = 0, first_ = 0, diagonal_ = -1;
};

/// Spreads the aggregates so that the ranks have about as many coarse entries.
Layout place(const Pattern& fine, const Aggregates& aggregates, bool on_one_rank) {
  const Layout& roots = aggregates.layout;
  if (on_one_rank || roots.ranks() == 1)
    return Layout::of_local_size(roots.comm(), roots.rank() == 0 ? roots.global() : 0);
  const Numbering position(roots, fine.states(), [&](auto add) {
    for (const Index aggregate : aggregates.of) add(aggregate);
  });
  std::vector<double> work(position.halo.known(), 0.0);
  for (Local state = 0; state < fine.states(); ++state)
    work[position(aggregates.of[state])] += static_cast<double>(fine.start[state + 1] - fine.start[state]);
  const auto longest_row = static_cast<double>(roots.global());
  for (double& amount : work) amount = std::min(amount, longest_row);
  position.halo.push(work, [](double& sum, double part) { sum += part; });
  work.resize(roots.local());
  for (double& amount : work) amount = std::min(amount, 2 * longest_row) + row_overhead;
  return balanced_layout(roots, work, least_work);
}

/// A rank's share of another rank's coarse row.
struct Part {
  Index row;
  Local length;
};

}  // namespace

Lumping::Lumping(const Pattern& fine, const Aggregates& aggregates, bool on_one_rank) {
  const Layout layout = place(fine, aggregates, on_one_rank);
  MPI_Comm comm = layout.comm();
  const Local owned = layout.local();
  const std::vector<Index> aggregate_of = fine.halo->extended(aggregates.of);
  const Numbering parents(layout, static_cast<Offset>(aggregate_of.size()), [&](auto add) {
    for (const Index aggregate : aggregate_of) add(aggregate);
  });
  parents_ = parents.halo;
  parent_.reserve(aggregate_of.size());
  for (const Index aggregate : aggregate_of) parent_.push_back(parents(aggregate));
  const Parcels<Local> members = group(std::span(parent_).first(fine.states()), parents_.known());
  const auto for_entries_of = [&](Local aggregate, auto visit) {
    for (const Local state : members.of(aggregate))
      for (Offset at = fine.start[state], end = fine.start[state + 1]; at < end; ++at) visit(at);
  };
  slot_of_entry_.resize(fine.column.size());

  // The shares of other ranks' rows.
  Parcels<Part> parts{std::vector<Offset>(layout.ranks() + 1, 0), {}};
  Parcels<Index> sent{parts.start, {}};
  {
    RowMerger merger(parents_.known(), layout.ranks() == 1 ? 0 : fine.column.size());
    for (Local aggregate = owned; aggregate < parents_.known(); ++aggregate) {
      const Local before = merger.size();
      merger.begin_row(aggregate);
      for_entries_of(aggregate,
                     [&](Offset at) { slot_of_entry_[at] = ~merger.add(parent_[fine.column[at]]); });
      if (merger.size() == before) continue;
      parts.items.push_back({parents_.global(aggregate), merger.size() - before});
      const int owner = layout.owner(parts.items.back().row);
      ++parts.start[owner + 1];
      sent.start[owner + 1] += merger.size() - before;
    }
    sent.items.reserve(merger.size());
    for (const Local column : std::move(merger).columns()) sent.items.push_back(parents_.global(column));
  }
  std::partial_sum(parts.start.begin(), parts.start.end(), parts.start.begin());
  std::partial_sum(sent.start.begin(), sent.start.end(), sent.start.begin());
  const std::vector<Part> arrived_parts = exchange(comm, parts).items;
  const Parcels<Index> arrived = exchange(comm, sent);
  sent_start_ = sent.start;
  arrival_start_ = arrived.start;

  // The own rows.
  const Numbering columns(layout, static_cast<Offset>(fine.column.size() + arrived.items.size()),
                          [&](auto add) {
                            for (const Index aggregate : parents_.ghosts()) add(aggregate);
                            for (const Index column : arrived.items) add(column);
                          });
  halo_ = columns.halo;
  std::vector<Local> column_of(aggregate_of.size()), row_of_part;
  for (std::size_t state = 0; state < column_of.size(); ++state)
    column_of[state] = columns(aggregate_of[state]);
  std::vector<Offset> part_start{0};
  for (const Part& part : arrived_parts) {
    row_of_part.push_back(static_cast<Local>(part.row - layout.begin()));
    part_start.push_back(part_start.back() + part.length);
  }
  const Parcels<Local> parts_of = group(row_of_part, owned);
  slot_of_arrival_.resize(arrived.items.size());
  RowMerger merger(halo_.known(), fine.column.size() + arrived.items.size());
  start_.assign(1, 0);
  for (Local row = 0; row < owned; ++row) {
    merger.begin_row(row);
    for_entries_of(row, [&](Offset at) { slot_of_entry_[at] = merger.add(column_of[fine.column[at]]); });
    for (const Local part : parts_of.of(row))
      for (Offset at = part_start[part]; at < part_start[part + 1]; ++at)
        slot_of_arrival_[at] = merger.add(columns(arrived.items[at]));
    start_.push_back(merger.size());
  }
  column_ = std::move(merger).columns();

  const auto own = static_cast<Local>(column_.size()), last = static_cast<Local>(slots() - 1);
  for (Local& slot : slot_of_entry_)
    slot = slot < 0 ? own + std::min(~slot, last - own) : std::min(slot, last);
  crowded_ = crowded_slots(slot_of_entry_, slots());
}

}  // namespace isored::refine
