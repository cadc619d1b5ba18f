#include "gth/factors.hpp"

#include "numeric/buffer.hpp"
#include "numeric/wide.hpp"

namespace isored::gth {
namespace {

/// A front's part of a vector. Within a team, a value may be the sum of the ranks' parts.
template <class T>
class FrontVector {
 public:
  FrontVector(const Plan& plan, std::vector<T>& whole) : plan_(plan), whole_(whole) {}

  T* load(const Front& front) {
    front_ = &front;
    team_ = &plan_.team_of(front);
    if (values_.size() < front.size()) values_.resize(front.size());
    T* next = std::copy_n(whole_.begin() + front.first, front.pivots, values_.data());
    for (const Local state : plan_.border_of(front)) *next++ = whole_[state];
    return values_.data();
  }
  void store_pivots() { std::copy_n(values_.begin(), front_->pivots, whole_.begin() + front_->first); }
  void store_border() {
    const T* next = values_.data() + front_->pivots;
    for (const Local state : plan_.border_of(*front_)) whole_[state] = *next++;
  }

  enum Step { gather = 1, spread = 2, backwards = 4 };

  /// Calls work(column) for my pivot columns, block by block. Before a block its parts may be gathered on its
  /// owner; after it the owner's values may be spread to the team.
  template <class Work>
  void sweep(int steps, Work work) {
    const Deal deal(*team_, front_->size());
    const Local blocks = team_->size == 1 ? 1 : (front_->pivots + deal.block() - 1) / deal.block();
    const bool reversed = (steps & backwards) != 0;
    for (Local count = 0; count < blocks; ++count) {
      const Local first = (reversed ? blocks - 1 - count : count) * deal.block();
      const Local width = std::min(deal.block(), front_->pivots - first);
      const int owner = team_->size == 1 ? 0 : deal.owner(first), bytes = static_cast<int>(width * sizeof(T));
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

  const Plan& plan_;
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

using Steps = FrontVector<double>;

void substitute_lower(const Plan& plan, const Factors<double>& factors, std::vector<double>& x) {
  FrontVector part(plan, x);
  const double* column = factors.lower.get();
  for (const Front& front : plan.fronts) {
    double* w = part.load(front);
    part.sweep(Steps::gather, [&](Local j) {
      add_multiple(w + j + 1, column, w[j], front.size() - j - 1);
      column += front.size() - j - 1;
    });
    part.store_pivots();
    part.store_border();
  }
}

void substitute_upper_transposed(const Plan& plan, const Factors<double>& factors, std::vector<double>& x) {
  FrontVector part(plan, x);
  const double* column = factors.upper.get();
  for (const Front& front : plan.fronts) {
    double* w = part.load(front);
    part.sweep(Steps::gather | Steps::spread, [&](Local j) {
      w[j] = (w[j] + dot(column, w, j)) / column[j];
      column += j + 1;
    });
    const Deal deal(plan.team_of(front), front.size());
    for (Local k = deal.mine_before(front.pivots); k < deal.mine(); ++k, column += front.pivots)
      w[deal.column_at(k)] += dot(column, w, front.pivots);
    part.store_pivots();
    part.store_border();
  }
}

void substitute_lower_transposed(const Plan& plan, const Factors<double>& factors, std::vector<double>& x) {
  FrontVector part(plan, x);
  const double* column = factors.lower.get() + factors.lower_start.back();
  for (auto front = plan.fronts.rbegin(); front != plan.fronts.rend(); ++front) {
    double* w = part.load(*front);
    part.sweep(Steps::spread | Steps::backwards, [&](Local j) {
      column -= front->size() - j - 1;
      w[j] += dot(column, w + j + 1, front->size() - j - 1);
    });
    part.store_pivots();
  }
}

Offset sum_of_my_pivot_columns(const Front& front, const Deal& deal) {
  Offset sum = 0;
  for (Local k = 0, count = deal.mine_before(front.pivots); k < count; ++k) sum += deal.column_at(k);
  return sum;
}

}  // namespace

Offset upper_entries(const Front& front, const Team& team) {
  const Deal deal(team, front.size());
  const Offset pivots = deal.mine_before(front.pivots);
  return sum_of_my_pivot_columns(front, deal) + pivots + (deal.mine() - pivots) * front.pivots;
}

Offset lower_entries(const Front& front, const Team& team) {
  const Deal deal(team, front.size());
  return Offset{front.size() - 1} * deal.mine_before(front.pivots) - sum_of_my_pivot_columns(front, deal);
}

template <class T>
Factors<T>::Factors(const Plan& plan, bool with_lower) {
  const auto allocate = [&](auto entries, std::vector<Offset>& start) {
    start.reserve(plan.fronts.size() + 1);
    start.push_back(0);
    for (const Front& front : plan.fronts)
      start.push_back(start.back() + entries(front, plan.team_of(front)));
    return make_buffer<T>(start.back());
  };
  upper = allocate(upper_entries, upper_start);
  if (with_lower) lower = allocate(lower_entries, lower_start);
}

template <class T>
void substitute_upper(const Plan& plan, const Factors<T>& factors, int stage, std::vector<T>& x,
                      Smallest<T>& smallest) {
  FrontVector part(plan, x);
  Offset entries = 0;
  for (auto f = static_cast<Local>(plan.fronts.size()) - 1; f >= 0; --f) {
    const Front& front = plan.fronts[f];
    if (front.stage != stage) continue;
    T* w = part.load(front);
    const T* column = factors.upper.get() + factors.upper_start[f + 1];
    const Deal deal(plan.team_of(front), front.size());
    for (Local k = deal.mine() - 1, first = deal.mine_before(front.pivots); k >= first; --k)
      add_multiple(w, column -= front.pivots, w[deal.column_at(k)], front.pivots);
    part.sweep(Steps::gather | Steps::spread | Steps::backwards, [&](Local j) {
      column -= j + 1;
      const T flux = w[j];
      w[j] = column[j] == T() ? T(1) : flux / column[j];
      if (flux != T()) smallest = {std::min(smallest.flux, flux), std::min(smallest.value, w[j])};
      add_multiple(w, column, w[j], j);
    });
    part.store_pivots();
    entries += factors.upper_start[f + 1] - factors.upper_start[f];
  }
  (void)PetscLogFlops(2.0 * static_cast<double>(entries));
}

void solve(const Plan& plan, const Factors<double>& factors, bool transposed, std::vector<double>& b) {
  if (transposed) {
    substitute_upper_transposed(plan, factors, b);
    substitute_lower_transposed(plan, factors, b);
  } else {
    Smallest<double> unused;
    substitute_lower(plan, factors, b);
    substitute_upper(plan, factors, 0, b, unused);
  }
  (void)PetscLogFlops((transposed ? 4.0 : 2.0) * static_cast<double>(factors.lower_start.back()));
}

template struct Factors<double>;
template struct Factors<Wide>;
template struct Factors<Precise>;
template void substitute_upper(const Plan&, const Factors<double>&, int, std::vector<double>&,
                               Smallest<double>&);
template void substitute_upper(const Plan&, const Factors<Wide>&, int, std::vector<Wide>&, Smallest<Wide>&);
template void substitute_upper(const Plan&, const Factors<Precise>&, int, std::vector<Precise>&,
                               Smallest<Precise>&);

}  // namespace isored::gth
