#include "gth/factors.hpp"

#include "numeric/buffer.hpp"
#include "numeric/wide.hpp"

namespace isored::gth {
namespace {

/// A front's part of a vector. Within a team, a value may be the sum of the ranks' parts.
template <class T>
class FrontVector {
 public:
  FrontVector(const AssemblyTree& tree, std::vector<T>& whole) : tree_(tree), whole_(whole) {}

  T* load(const Front& front) {
    front_ = &front;
    team_ = &tree_.team_of(front);
    if (values_.size() < front.size()) values_.resize(front.size());
    T* next = std::copy_n(whole_.begin() + front.first, front.pivots, values_.data());
    for (const Local state : tree_.border_of(front)) *next++ = whole_[state];
    return values_.data();
  }
  void store_pivots() { std::copy_n(values_.begin(), front_->pivots, whole_.begin() + front_->first); }
  void store_border() {
    const T* next = values_.data() + front_->pivots;
    for (const Local state : tree_.border_of(*front_)) whole_[state] = *next++;
  }

  enum Step { gather = 1, spread = 2, backwards = 4 };

  /// Calls work(column) for my pivot columns, block by block. Before a block its parts may be gathered on its
  /// owner; after it the owner's values may be spread to the team.
  template <class Work>
  void sweep(int steps, Work work) {
    const BlockCyclic cyclic(*team_, front_->size());
    const Local blocks = team_->size == 1 ? 1 : (front_->pivots + cyclic.block() - 1) / cyclic.block();
    const bool reversed = (steps & backwards) != 0;
    for (Local count = 0; count < blocks; ++count) {
      const Local first = (reversed ? blocks - 1 - count : count) * cyclic.block();
      const Local width = std::min(cyclic.block(), front_->pivots - first);
      const int owner = team_->size == 1 ? 0 : cyclic.owner(first),
                bytes = static_cast<int>(width * sizeof(T));
      if (team_->size > 1 && (steps & gather) != 0) add_up(first, width, owner);
      if (owner == team_->rank)
        for (Local k = 0; k < width; ++k) work(reversed ? first + width - 1 - k : first + k);
      if (team_->size > 1 && (steps & spread) != 0)
        (void)MPI_Bcast(values_.data() + first, bytes, MPI_BYTE, owner, team_->comm);
    }
  }

 private:
  void add_up(Local first, Local width, int owner) {
    std::vector<T> parts(owner == team_->rank ? width * team_->size : 0);
    const int bytes = static_cast<int>(width * sizeof(T));
    (void)MPI_Gather(values_.data() + first, bytes, MPI_BYTE, parts.data(), bytes, MPI_BYTE, owner,
                     team_->comm);
    std::fill_n(values_.begin() + first, width, T());
    for (std::size_t i = 0; i < parts.size(); ++i) values_[first + i % width] += parts[i];
  }

  const AssemblyTree& tree_;
  std::vector<T>& whole_;
  std::vector<T> values_;
  const Front* front_ = nullptr;
  const Team* team_ = nullptr;
};

template <class T>
void add_multiple(T* __restrict sum, const T* __restrict column, T factor, Local count) {
  for (Local i = 0; i < count; ++i) sum[i] += column[i] * factor;
}

double dot(const double* a, const double* b, Local count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Local i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

template <class T>
T dot(const T* a, const T* b, Local count) {
  T sum;
  for (Local i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

/// The four triangular solves. Each visits the fronts that have a pivot that is not frozen.
template <class T>
class Substitution {
 public:
  Substitution(const AssemblyTree& tree, const Factors<T>& factors, const Mask& frozen, std::vector<T>& x)
      : tree_(tree), factors_(factors), frozen_(frozen), part_(tree, x) {}

  void lower() {
    each_front(false, factors_.lower_start, [&](Local f, const Front& front, T* w) {
      const T* column = factors_.lower.get() + factors_.lower_start[f];
      part_.sweep(Steps::gather, [&](Local j) {
        if (w[j] != T()) add_multiple(w + j + 1, column, w[j], front.size() - j - 1);
        column += front.size() - j - 1;
      });
      part_.store_border();
    });
  }

  Smallest<T> upper() {
    Smallest<T> smallest;
    each_front(true, factors_.upper_start, [&](Local f, const Front& front, T* w) {
      const T* column = factors_.upper.get() + factors_.upper_start[f + 1];
      const BlockCyclic cyclic(tree_.team_of(front), front.size());
      for (Local k = cyclic.mine() - 1, first = cyclic.mine_before(front.pivots); k >= first; --k)
        add_multiple(w, column -= front.pivots, w[cyclic.column_at(k)], front.pivots);
      part_.sweep(Steps::gather | Steps::spread | Steps::backwards, [&](Local j) {
        column -= j + 1;
        const T flux = w[j];
        w[j] = column[j] == T() ? T(1) : flux / column[j];
        if (flux != T()) smallest = {std::min(smallest.flux, flux), std::min(smallest.value, w[j])};
        add_multiple(w, column, w[j], j);
      });
    });
    return smallest;
  }

  void upper_transposed() {
    each_front(false, factors_.upper_start, [&](Local f, const Front& front, T* w) {
      // A sparse right-hand side reaches few fronts on the way up.
      if (front.team == Front::no_team &&
          std::all_of(w, w + front.pivots, [](T value) { return value == T(); }))
        return;
      const T* column = factors_.upper.get() + factors_.upper_start[f];
      part_.sweep(Steps::gather | Steps::spread, [&](Local j) {
        w[j] = (w[j] + dot(column, w, j)) / column[j];
        column += j + 1;
      });
      const BlockCyclic cyclic(tree_.team_of(front), front.size());
      for (Local k = cyclic.mine_before(front.pivots); k < cyclic.mine(); ++k, column += front.pivots)
        w[cyclic.column_at(k)] += dot(column, w, front.pivots);
      part_.store_border();
    });
  }

  void lower_transposed() {
    each_front(true, factors_.lower_start, [&](Local f, const Front& front, T* w) {
      const T* column = factors_.lower.get() + factors_.lower_start[f + 1];
      part_.sweep(Steps::spread | Steps::backwards, [&](Local j) {
        column -= front.size() - j - 1;
        w[j] += dot(column, w + j + 1, front.size() - j - 1);
      });
    });
  }

 private:
  using Steps = FrontVector<T>;

  template <class Work>
  void each_front(bool backwards, const std::vector<Offset>& start, Work work) {
    Offset entries = 0;
    for (Local count = 0, fronts = static_cast<Local>(tree_.fronts.size()); count < fronts; ++count) {
      const Local f = backwards ? fronts - 1 - count : count;
      const Front& front = tree_.fronts[f];
      if (!frozen_.empty() && frozen_[front.first]) continue;
      work(f, front, part_.load(front));
      part_.store_pivots();
      entries += start[f + 1] - start[f];
    }
    (void)PetscLogFlops(2.0 * static_cast<double>(entries));
  }

  const AssemblyTree& tree_;
  const Factors<T>& factors_;
  const Mask& frozen_;
  FrontVector<T> part_;
};

Offset sum_of_my_pivot_columns(const Front& front, const BlockCyclic& cyclic) {
  Offset sum = 0;
  for (Local k = 0, count = cyclic.mine_before(front.pivots); k < count; ++k) sum += cyclic.column_at(k);
  return sum;
}

}  // namespace

Offset upper_entries(const Front& front, const Team& team) {
  const BlockCyclic cyclic(team, front.size());
  const Offset pivots = cyclic.mine_before(front.pivots);
  return sum_of_my_pivot_columns(front, cyclic) + pivots + (cyclic.mine() - pivots) * front.pivots;
}

Offset lower_entries(const Front& front, const Team& team) {
  const BlockCyclic cyclic(team, front.size());
  return Offset{front.size() - 1} * cyclic.mine_before(front.pivots) - sum_of_my_pivot_columns(front, cyclic);
}

template <class T>
Factors<T>::Factors(const AssemblyTree& tree, bool with_lower) {
  const auto allocate = [&](auto entries, std::vector<Offset>& start) {
    start.reserve(tree.fronts.size() + 1);
    start.push_back(0);
    for (const Front& front : tree.fronts)
      start.push_back(start.back() + entries(front, tree.team_of(front)));
    return make_buffer<T>(start.back());
  };
  upper = allocate(upper_entries, upper_start);
  if (with_lower) lower = allocate(lower_entries, lower_start);
}

template <class T>
Smallest<T> substitute(const AssemblyTree& tree, const Factors<T>& factors, bool transposed,
                       const Mask& frozen, std::vector<T>& b) {
  Substitution<T> substitution(tree, factors, frozen, b);
  if (!factors.lower_start.empty()) transposed ? substitution.upper_transposed() : substitution.lower();
  for (std::size_t state = 0; state < frozen.size(); ++state)
    if (frozen[state]) b[state] = T();
  if (!transposed) return substitution.upper();
  substitution.lower_transposed();
  return {};
}

template struct Factors<double>;
template struct Factors<Wide>;
template struct Factors<Precise>;
template Smallest<double> substitute(const AssemblyTree&, const Factors<double>&, bool, const Mask&,
                                     std::vector<double>&);
template Smallest<Wide> substitute(const AssemblyTree&, const Factors<Wide>&, bool, const Mask&,
                                   std::vector<Wide>&);
template Smallest<Precise> substitute(const AssemblyTree&, const Factors<Precise>&, bool, const Mask&,
                                      std::vector<Precise>&);

}  // namespace isored::gth
