#include "proof/balance.hpp"

#include "parallel/lookup.hpp"
#include "proof/contraction.hpp"

namespace isored::proof {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// An amount on its way to a node.
struct Delivery {
  Amount amount;
  Index node;
  std::int32_t unit;  ///< never above that of the node, whose link is its largest flux
};

template <class Arrived>
void deliver(Round& round, std::vector<Delivery> deliveries, Arrived arrived) {
  const Layout& layout = round.layout;
  for (const Delivery& delivery : route(layout.comm(), std::move(deliveries),
                                        [&](const Delivery& sent) { return layout.owner(sent.node); }))
    arrived(delivery);
}

void receive(Round& round, const Delivery& delivery) {
  Node& node = round.nodes[delivery.node - round.layout.begin()];
  node.surplus.add(delivery.amount, std::int64_t{node.unit} - delivery.unit);
}

/// What later rounds have added to their links' fluxes arrives at states; this takes it to their nodes.
void receive_changes(std::vector<Round>& rounds, std::size_t depth, std::vector<Delivery> changes) {
  std::vector<Index> nodes(changes.size());
  std::ranges::transform(changes, nodes.begin(), &Delivery::node);
  for (std::size_t below = 0; below < depth; ++below)
    nodes = Lookup(rounds[below].layout, nodes).fetch(rounds[below].tree);
  for (std::size_t k = 0; k < changes.size(); ++k) changes[k].node = nodes[k];
  deliver(rounds[depth], std::move(changes), [&](const Delivery& change) { receive(rounds[depth], change); });
}

/// Makes each node's surplus that of its whole subtree, from the leaves up.
void sum_subtrees(Round& round) {
  const Layout& layout = round.layout;
  std::vector<Index> parents;
  for (const Node& node : round.nodes)
    if (node.parent >= 0) parents.push_back(node.parent);
  std::vector<Index> waiting = Lookup(layout, parents).sum(std::vector<Index>(parents.size(), 1));
  std::vector<Local> ready;
  for (Local node = 0; node < layout.local(); ++node)
    if (waiting[node] == 0) ready.push_back(node);
  const auto arrived = [&](const Delivery& delivery) {
    receive(round, delivery);
    const auto node = static_cast<Local>(delivery.node - layout.begin());
    if (--waiting[node] == 0) ready.push_back(node);
  };
  while (any_rank(layout.comm(), !ready.empty())) {
    std::vector<Delivery> foreign;
    while (!ready.empty()) {
      const Node& node = round.nodes[ready.back()];
      ready.pop_back();
      const Delivery sum{node.surplus, node.parent, node.unit};
      if (node.parent >= 0) layout.owns(node.parent) ? arrived(sum) : foreign.push_back(sum);
    }
    deliver(round, std::move(foreign), arrived);
  }
}

/// log(1 + change) for a rise and -log(1 + change) for a fall, or more, wherever in its interval it lies. A
/// rise is limited so that no sum overflows.
double doubt_of(double change, double slack) {
  const double most = (std::abs(change) + slack) * (1 + 0x1p-40);
  if (change > slack * (1 + 0x1p-40)) return most < 64 ? most : infinity;
  return most < 0.999 ? most / (1 - most) : infinity;
}

}  // namespace

Certificate certify(const Rows& rates, const std::vector<Number>& x) {
  MPI_Comm comm = rates.layout.comm();
  Certificate certificate;
  std::vector<Round> rounds;
  if (!contract(rates, x, rounds)) return {infinity};
  std::vector<Delivery> added;  // to the surpluses of states
  certificate.changes.reserve(x.size());
  for (; !rounds.empty(); rounds.pop_back()) {
    receive_changes(rounds, rounds.size() - 1, added);
    sum_subtrees(rounds.back());
    for (const Node& node : rounds.back().nodes) {
      if (node.parent < 0) continue;
      const Amount more{node.leaves ? node.surplus.value : -node.surplus.value, node.surplus.slack};
      const Change& change = certificate.changes.emplace_back(
          Change{node.from, node.to, static_cast<double>(more.value) / node.flux});
      if (std::abs(change.size) > std::abs(certificate.largest.size)) certificate.largest = change;
      const double doubt = doubt_of(change.size, more.slack / node.flux);
      certificate.doubt += doubt;
      if (rounds.size() == 1 || std::isinf(doubt)) continue;
      added.push_back({more, node.to, node.unit});
      added.push_back({{-more.value, more.slack}, node.from, node.unit});
    }
  }
  // The factor covers the rounding of slacks and of this sum, for up to 2^39 entries.
  certificate.doubt = 1.001 * global_sum(comm, certificate.doubt);
  certificate.largest = std::ranges::max(gather_each(comm, certificate.largest), {},
                                         [](const Change& change) { return std::abs(change.size); });
  return certificate;
}

}  // namespace isored::proof
