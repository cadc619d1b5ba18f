#include "gth/share.hpp"

#include "parallel/index_set.hpp"
#include "parallel/lookup.hpp"

namespace isored::gth {

Share::Share(const Rows& rates, LocalColumns columns, const std::vector<Place>& places)
    : rates_(&rates), columns_(std::move(columns)) {
  const Layout& layout = rates.layout;
  const Halo& halo = columns_.halo();
  const int me = layout.rank();
  const std::vector<Place> place = halo.extended(places);
  const auto leaves = [&](Place p) { return p.depth != Place::kept && p.home != me; };

  const auto entries =
      exchange(layout.comm(), pack<Triplet>(layout.ranks(), [&](auto send) {
                 if (layout.ranks() == 1) return;
                 rates.for_each([&](Local row, Offset at) {
                   const Place to = place[row], from = place[columns_[at]],
                               earlier = from.depth > to.depth ? from : to;
                   if (leaves(earlier) && columns_[at] != row)
                     send(earlier.home, Triplet{layout.begin() + row, rates.column[at], rates.value[at]});
                 });
               }));
  const auto residents = exchange(layout.comm(), pack<Index>(layout.ranks(), [&](auto send) {
                                    for (Local state = 0; state < layout.local(); ++state)
                                      if (leaves(place[state]))
                                        send(place[state].home, layout.begin() + state);
                                  }));

  const auto relevant = [&](Place p) { return p.depth != Place::interior || p.home == me; };
  const IndexSet set(layout.global(), halo.known() + static_cast<Offset>(entries.items.size()),
                     [&](auto add) {
                       for (Local state = 0; state < halo.known(); ++state)
                         if (relevant(place[state])) add(halo.global(state));
                       for (const Triplet& entry : entries.items) add(entry.row), add(entry.column);
                       for (const Index state : residents.items) add(state);
                     });
  states_ = set.states();
  places_ = Lookup(layout, states_).fetch(places);

  known_.resize(halo.known());
  for (Local state = 0; state < halo.known(); ++state) {
    const Place p = place[state];
    known_[state] = {relevant(p) ? set.position(halo.global(state)) : -1, static_cast<std::int8_t>(p.depth),
                     p.depth != Place::kept && p.home == me};
  }
  arrived_.reserve(entries.items.size());
  for (const Triplet& entry : entries.items)
    arrived_.push_back({set.position(entry.row), set.position(entry.column), entry.value});
}

void Share::renumber(std::span<const Index> order) {
  const IndexSet set(rates_->layout.global(), static_cast<Offset>(states_.size()), [&](auto add) {
    for (const Index state : states_) add(state);
  });
  std::vector<Local> number(states_.size(), -1);
  for (Local position = 0; position < order.size(); ++position) {
    const Local old = set.position(order[position]);
    if (old < states_.size() && states_[old] == order[position]) number[old] = position;
  }
  for (Known& state : known_)
    if (state.number >= 0) state.number = number[state.number];
  for (Entry& entry : arrived_) entry = {number[entry.row], number[entry.column], entry.value};
  states_ = std::vector<Index>();
  places_ = std::vector<Place>();
}

}  // namespace isored::gth
