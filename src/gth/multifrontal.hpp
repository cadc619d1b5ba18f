#pragma once

#include <map>
#include <memory>
#include <vector>

#include "gth/factors.hpp"
#include "gth/kernels.hpp"

namespace isored::gth {

/// Fills the factors front by front. Between stages, the updates that it holds and the entries that it has
/// not yet used add up to the reduced matrix. It borrows its arguments; T is double, Wide or Precise.
template <class T>
class Multifrontal {
 public:
  /// `share` is numbered like the plan. `leak`, over the plan's states or null, is one more row of each
  /// front.
  Multifrontal(const Plan& plan, const Share& share, const double* leak, Factors<T>& factors);

  /// Stages go in order. Collective.
  void eliminate(int stage);

  /// After the last stage: the moves between kept states, numbered like the plan, that pass through
  /// eliminated ones.
  std::vector<Triplet> take_detours();

 private:
  /// The columns that this rank holds of what a front leaves behind.
  struct Update {
    Local front;
    std::unique_ptr<T[]> values;
  };
  struct Stacked {
    Local front;
    Offset start;
  };

  [[nodiscard]] std::span<const Entry> entries_of(Local f) const {
    return {entries_.get() + entry_start_[f], entries_.get() + entry_start_[f + 1]};
  }
  void sort_entries();
  Block<T> open(const Front& front, const Deal& deal);
  void add_update(Block<T> block, const Front& child, const T* values);
  void add_whole_share(Block<T> block);
  void assemble_alone(Local f, Block<T> block);
  void add_shared_entries(Local f, Block<T> block);
  void add_shared_updates(Local f, Block<T> block);
  void eliminate_shared(const Front& front, Block<T> block);
  void close(Local f, const Deal& deal, Block<T> block);

  const Plan& plan_;
  const Share& share_;
  const double* leak_;
  Local extra_rows_;
  Factors<T>& factors_;

  std::vector<Offset> entry_start_;  // by front
  std::unique_ptr<Entry[]> entries_;
  std::vector<Local> position_;  // of each state in the open front
  std::vector<Local> rows_;      // of a child's update in the open front
  std::unique_ptr<T[]> workspace_, stack_;
  std::vector<Stacked> stacked_;
  Offset stack_top_ = 0;
  std::multimap<Local, Update> held_;  // by parent: updates that wait for another stage or for a team
};

/// What a plan asks of this rank, in numbers.
struct Workspace {
  Offset front = 0;  ///< the largest
  Offset stack = 0;  ///< at its highest
  Offset held = 0;   ///< at most, with the messages of a shared front
};
Workspace workspace_of(const Plan& plan, Local extra_rows);

}  // namespace isored::gth
