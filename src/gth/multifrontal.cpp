#include "gth/multifrontal.hpp"

#include <limits>
#include <utility>

#include "numeric/buffer.hpp"

namespace isored::gth {
namespace {

/// In postorder, an update that its parent takes alone can wait on a stack.
bool is_stacked(const AssemblyTree& tree, const Front& front) {
  return front.parent != Front::no_parent && tree.fronts[front.parent].team == Front::no_team;
}

Offset update_entries(const Front& front, const BlockCyclic& cyclic, Local extra_rows) {
  return Offset{front.border + extra_rows} * (cyclic.mine() - cyclic.mine_before(front.pivots));
}

/// Short copies are most of them, and a call to memmove costs more than they do.
template <class T>
T* copy_short(const T* __restrict from, Local count, T* __restrict to) {
  if (count > 32) return std::copy_n(from, count, to);
  Local i = 0;
  for (; i + 2 <= count; i += 2) {
    __builtin_memcpy(static_cast<void*>(to + i), from + i, 2 * sizeof(T));
    asm("" : "+r"(i));  // or the compiler turns the loop back into that call
  }
  if (i < count) to[i] = from[i];
  return to + count;
}

}  // namespace

Workspace workspace_of(const AssemblyTree& tree, Local extra_rows) {
  Workspace needs;
  std::vector<Offset> from_children(tree.fronts.size(), 0);
  Offset stack = 0, held_for_teams = 0, held_for_good = 0;
  for (std::size_t f = 0; f < tree.fronts.size(); ++f) {
    const Front& front = tree.fronts[f];
    const BlockCyclic cyclic(tree.team_of(front), front.size());
    const Offset update = update_entries(front, cyclic, extra_rows);
    const Offset block = Offset{front.size() + extra_rows} * cyclic.mine();
    needs.front = std::max(needs.front, block);
    if (front.team == Front::no_team) {
      stack -= from_children[f];
    } else {
      held_for_teams = std::max(held_for_teams, 2 * from_children[f]);
    }
    if (is_stacked(tree, front)) {
      needs.stack = std::max(needs.stack, stack += update);
    } else if (front.parent == Front::no_parent) {
      held_for_good += update;
      continue;
    }
    from_children[front.parent] += update;
  }
  needs.held = held_for_teams + held_for_good;
  return needs;
}

template <class T>
Multifrontal<T>::Multifrontal(const AssemblyTree& tree, const LocalValues& local, const T* leak,
                              Factors<T>& factors)
    : tree_(tree), local_(local), leak_(leak), extra_rows_(leak != nullptr), factors_(factors) {
  const Workspace needs = workspace_of(tree, extra_rows_);
  workspace_ = make_buffer<T>(needs.front);
  stack_ = make_buffer<T>(needs.stack);
  position_.resize(tree.states.size());
  rows_.resize(tree.states.size() + 1);
  factors.zero_pivots = 0;
  factors.least = 1;
  sort_entries();
}

template <class T>
void Multifrontal<T>::sort_entries() {
  entry_start_.assign(tree_.fronts.size() + 2, 0);
  std::vector<Local>& front_of = position_;
  for (Local f = 0; f < tree_.fronts.size(); ++f)
    std::fill_n(front_of.begin() + tree_.fronts[f].first, tree_.fronts[f].pivots, f);
  // A first front that has all states, as in a dense matrix, reads the entries directly.
  if (!tree_.fronts.empty() && tree_.fronts[0].size() == tree_.states.size()) return;
  local_.for_each(
      [&](Local row, Local column, double) { ++entry_start_[front_of[std::min(row, column)] + 2]; });
  std::partial_sum(entry_start_.begin(), entry_start_.end(), entry_start_.begin());
  entries_ = make_buffer<Entry>(entry_start_.back());
  local_.for_each([&](Local row, Local column, double value) {
    entries_[entry_start_[front_of[std::min(row, column)] + 1]++] = {row, column, value};
  });
}

template <class T>
void Multifrontal<T>::eliminate() {
  const FlushToZero guard;
  double flops = 0;
  for (Local f = 0; f < tree_.fronts.size(); ++f) {
    const Front& front = tree_.fronts[f];
    const Team& team = tree_.team_of(front);
    const BlockCyclic cyclic(team, front.size());
    const Block<T> block = open(front, cyclic);
    if (team.size == 1) {
      assemble_alone(f, block);
      const Block<T> panel = block.columns_of(0, front.pivots);
      eliminate_panel(panel);
      apply_panel(panel, block.columns_of(front.pivots, block.columns));
    } else {
      add_shared_entries(f, block);
      add_shared_updates(f, block);
      eliminate_shared(front, block);
    }
    close(f, cyclic, block);
    flops += front.flops() * cyclic.mine() / front.size();
  }
  (void)PetscLogFlops(flops);
}

template <class T>
Block<T> Multifrontal<T>::open(const Front& front, const BlockCyclic& cyclic) {
  const Local rows = front.size() + extra_rows_;
  const Block<T> block{workspace_.get(), rows, rows, cyclic.mine(), local_.one};
  std::fill_n(block.data, block.stride * block.columns, T());
  Local next = 0;
  for (; next < front.pivots; ++next) position_[front.first + next] = next;
  for (const Local state : tree_.border_of(front)) position_[state] = next++;
  if (leak_ != nullptr)
    for (Local k = 0; k < cyclic.mine_before(front.pivots); ++k)
      block.column(k)[rows - 1] = leak_[front.first + cyclic.column_at(k)];
  return block;
}

template <class T>
void Multifrontal<T>::add_update(Block<T> block, const Front& child, const T* __restrict values) {
  Local* __restrict rows = rows_.data();
  Local count = 0;
  for (const Local state : tree_.border_of(child)) rows[count++] = position_[state];
  if (leak_ != nullptr) rows[count++] = block.rows - 1;
  for (Local j = 0; j < child.border; ++j, values += count) {
    T* __restrict column = block.column(rows[j]);
#pragma GCC unroll 4
    for (Local i = 0; i < count; ++i) column[rows[i]] += values[i];
  }
}

// Entries come row by row and the block is stored by columns, so rows are collected in bands, which fill
// whole cache lines.
template <class T>
void Multifrontal<T>::add_all_entries(Block<T> block) {
  constexpr Local band = 32;
  const Offset stride = block.columns | 8;
  std::vector<double> collected(band * stride, 0.0);
  Local first = 0, used = 0;
  const auto flush = [&] {
    for (Local j = 0; j < block.columns; ++j)
      for (Local i = 0; i < used; ++i)
        block.column(j)[first + i] += std::exchange(collected[i * stride + j], 0);
    used = 0;
  };
  local_.for_each([&](Local row, Local column, double value) {
    const Local i = position_[row];
    if (i < first || i >= first + band) flush(), first = i;
    used = std::max(used, i - first + 1);
    collected[(i - first) * stride + position_[column]] = value;
  });
  flush();
}

template <class T>
void Multifrontal<T>::assemble_alone(Local f, Block<T> block) {
  if (!entries_ && f == 0) add_all_entries(block);
  for (const Entry& entry : entries_of(f))
    block.column(position_[entry.column])[position_[entry.row]] += entry.value;
  for (; !stacked_.empty() && tree_.fronts[stacked_.back().front].parent == f; stacked_.pop_back()) {
    stack_top_ = stacked_.back().start;
    add_update(block, tree_.fronts[stacked_.back().front], stack_.get() + stack_top_);
  }
  if (tree_.fronts[f].team == Front::no_team) return;
  const auto [first, last] = held_.equal_range(f);
  for (auto at = first; at != last; ++at)
    add_update(block, tree_.fronts[at->second.front], at->second.values.get());
  held_.erase(first, last);
}

template <class T>
void Multifrontal<T>::add_shared_entries(Local f, Block<T> block) {
  constexpr std::size_t batch_size = 1 << 16;  // bounds the memory in transit
  const Team& team = tree_.team_of(tree_.fronts[f]);
  const BlockCyclic cyclic(team, tree_.fronts[f].size());
  std::vector<int> owner(tree_.fronts[f].size());
  std::vector<Local> held_at(owner.size());
  for (Local j = 0; j < owner.size(); ++j) owner[j] = cyclic.owner(j), held_at[j] = cyclic.mine_before(j);

  std::vector<Entry> batch;
  const auto deliver = [&](bool have_more) {
    for (const Entry& entry : route(team.comm, batch, [&](const Entry& sent) { return owner[sent.column]; }))
      block.column(held_at[entry.column])[entry.row] += entry.value;
    batch.clear();
    return any_rank(team.comm, have_more);
  };
  const auto send = [&](Local row, Local column, double value) {
    batch.push_back({position_[row], position_[column], value});
    if (batch.size() == batch_size) deliver(true);
  };
  if (!entries_ && f == 0) local_.for_each(send);
  for (const Entry& entry : entries_of(f)) send(entry.row, entry.column, entry.value);
  while (deliver(false)) continue;
}

template <class T>
void Multifrontal<T>::add_shared_updates(Local f, Block<T> block) {
  const Team& team = tree_.team_of(tree_.fronts[f]);
  const BlockCyclic cyclic(team, tree_.fronts[f].size());
  // For each update a rank gets: the number of rows, the rows, the number of its columns, the columns.
  Parcels<Local> indices{{0}, {}};
  Parcels<T> values{{0}, {}};
  const auto [first, last] = held_.equal_range(f);
  Offset total = 0;
  for (auto at = first; at != last; ++at) {
    const Front& child = tree_.fronts[at->second.front];
    total += update_entries(child, BlockCyclic(tree_.team_of(child), child.size()), extra_rows_);
  }
  values.items.reserve(total);
  for (int rank = 0; rank < team.size; ++rank) {
    for (auto at = first; at != last; ++at) {
      const Front& child = tree_.fronts[at->second.front];
      const BlockCyclic held(tree_.team_of(child), child.size());
      const std::span<const Local> border = tree_.border_of(child);
      const Local rows = child.border + extra_rows_;
      const T* column = at->second.values.get();
      std::vector<Local> columns;
      for (Local k = held.mine_before(child.pivots); k < held.mine(); ++k, column += rows) {
        const Local target = position_[border[held.column_at(k) - child.pivots]];
        if (cyclic.owner(target) != rank) continue;
        columns.push_back(target);
        values.items.insert(values.items.end(), column, column + rows);
      }
      if (columns.empty()) continue;
      indices.items.push_back(rows);
      for (const Local state : border) indices.items.push_back(position_[state]);
      if (leak_ != nullptr) indices.items.push_back(block.rows - 1);
      indices.items.push_back(static_cast<Local>(columns.size()));
      indices.items.insert(indices.items.end(), columns.begin(), columns.end());
    }
    indices.start.push_back(static_cast<Offset>(indices.items.size()));
    values.start.push_back(static_cast<Offset>(values.items.size()));
  }
  held_.erase(first, last);
  indices = exchange(team.comm, indices);
  values = exchange(team.comm, values);

  const T* value = values.items.data();
  for (auto next = indices.items.begin(); next != indices.items.end();) {
    const Local rows = *next++;
    const auto row = next;
    next += rows;
    for (Local columns = *next++; columns > 0; --columns) {
      T* column = block.column(cyclic.mine_before(*next++));
      for (Local i = 0; i < rows; ++i) column[row[i]] += *value++;
    }
  }
}

template <class T>
void Multifrontal<T>::eliminate_shared(const Front& front, Block<T> block) {
  const Team& team = tree_.team_of(front);
  const BlockCyclic cyclic(team, front.size());
  std::vector<T> buffer(Offset{block.rows} * cyclic.block());
  for (Local first = 0; first < front.pivots; first += cyclic.block()) {
    const Local last = std::min(first + cyclic.block(), front.pivots), rows = block.rows - first;
    const Block<T> rest = block.rows_of(first, block.rows),
                   panel{buffer.data(), rows, rows, last - first, block.one};
    if (cyclic.owner(first) == team.rank) {
      const Block<T> mine = rest.columns_of(cyclic.mine_before(first), cyclic.mine_before(last));
      eliminate_panel(mine);
      for (Local j = 0; j < panel.columns; ++j) std::copy_n(mine.column(j), rows, panel.column(j));
    }
    broadcast_bytes(team.comm, cyclic.owner(first), panel.data, sizeof(T) * rows * panel.columns);
    apply_panel(panel, rest.columns_of(cyclic.mine_before(last), rest.columns));
  }
}

template <class T>
void Multifrontal<T>::close(Local f, const BlockCyclic& cyclic, Block<T> block) {
  const Front& front = tree_.fronts[f];
  const Local pivots = cyclic.mine_before(front.pivots);
  T* upper = factors_.upper.get() + factors_.upper_start[f];
  T* lower = factors_.lower_start.empty() ? nullptr : factors_.lower.get() + factors_.lower_start[f];
  for (Local k = 0; k < pivots; ++k) {
    const Local j = cyclic.column_at(k);
    factors_.zero_pivots += block.column(k)[j] == T();
    upper = copy_short(block.column(k), j + 1, upper);
    if (lower != nullptr) lower = copy_short(block.column(k) + j + 1, front.size() - j - 1, lower);
  }
  if (front.border == 0) return;
  if constexpr (std::is_same_v<T, double>)
    if (tree_.eliminated < tree_.states.size() && block.one == 1)
      for (const double entry : std::span(block.data, block.stride * block.columns))
        factors_.least = entry > 0 && entry < factors_.least ? entry : factors_.least;

  const Offset entries = update_entries(front, cyclic, extra_rows_);
  T* update = stack_.get() + stack_top_;
  if (is_stacked(tree_, front)) {
    stacked_.push_back({f, stack_top_});
    stack_top_ += entries;
  } else {
    update = held_.emplace(front.parent, Update{f, make_buffer<T>(entries)})->second.values.get();
  }
  for (Local k = pivots; k < block.columns; ++k) {
    upper = copy_short(block.column(k), front.pivots, upper);
    update = copy_short(block.column(k) + front.pivots, block.rows - front.pivots, update);
  }
}

template <class T>
std::vector<Triplet> Multifrontal<T>::take_detours() {
  workspace_.reset();
  stack_.reset();
  entries_.reset();
  std::vector<Triplet> detours;
  detours.reserve(workspace_of(tree_, 0).held);
  for (; !held_.empty(); held_.erase(held_.begin())) {
    const Update& update = held_.begin()->second;
    const Front& front = tree_.fronts[update.front];
    const BlockCyclic cyclic(tree_.team_of(front), front.size());
    const std::span<const Local> border = tree_.border_of(front);
    const T* column = update.values.get();
    for (Local k = cyclic.mine_before(front.pivots); k < cyclic.mine();
         ++k, column += front.border + extra_rows_) {
      const Local j = cyclic.column_at(k) - front.pivots;
      for (Local i = 0; i < front.border; ++i)
        if (column[i] != T())
          detours.push_back(
              {border[i], border[j],
               std::max(static_cast<double>(column[i]), std::numeric_limits<double>::denorm_min())});
    }
  }
  return detours;
}

template class Multifrontal<double>;
template class Multifrontal<Wide>;
template class Multifrontal<Precise>;

}  // namespace isored::gth
