#include "pipeline/route.hpp"

#include <cmath>
#include <iomanip>

#include "gth/probe.hpp"
#include "petsc/errors.hpp"
#include "petsc/memory.hpp"

namespace isored {
namespace {

/// The time of the multilevel cycle, as the flops that an elimination does in that time.
double multilevel_time_as_flops(const Rows& rates) { return 5e4 * static_cast<double>(count_entries(rates)); }

double flop_limit(const Rows& rates, Effort effort, double free_bytes) {
  // No factors that fit take more flops than a dense matrix that fills the memory.
  const double ranks = rates.layout.ranks(), fits = std::pow(std::max(free_bytes, 0.0) * ranks / 8, 1.5);
  // Below a tenth of a second, the last digits are worth more than the time.
  const double cheapest = std::max(5e9, multilevel_time_as_flops(rates));
  if (effort == Effort::cheapest) return std::min(fits, cheapest);
  if (effort == Effort::requested) return std::min(fits, std::max(3e11, 4 * cheapest));
  return effort == Effort::fallback ? std::min(fits, 3e14 * ranks) : fits;
}

/// Where most of a well-connected graph is removed, R is dense on the kept states that border on the rest.
/// Ordering such a graph takes nearly as long as eliminating it.
double guess_reduced_flops(const Rows& rates, const Mask& kept) {
  const Layout& layout = rates.layout;
  if (2 * layout_of_chosen(layout.comm(), kept).global() > layout.global()) return 0;
  if (gth::guess_flops(rates) < static_cast<double>(layout.global())) return 0;
  const LocalColumns columns(rates);
  const Mask known = columns.halo().extended(kept);
  Mask borders(layout.local(), 0);
  rates.for_each([&](Local row, Offset at) { borders[row] |= kept[row] && !known[columns[at]]; });
  return 2 * std::pow(static_cast<double>(layout_of_chosen(layout.comm(), borders).global()), 3) / 3;
}

}  // namespace

std::string roughly(double value) { return cat(std::setprecision(2), value); }

double free_memory(MPI_Comm comm, const Journal& journal) {
  return memory_budget(comm, journal.settings().memory_limit) - global_max(comm, resident_memory());
}

void warn_if_costlier_than_auto(const Rows& rates, double flops, Journal& journal) {
  constexpr double noticeable = 2e10;
  if (flops < noticeable) return;
  // Ordering and assembly make even a small elimination take a fifth of the cycle's time.
  const double cycle = multilevel_time_as_flops(rates);
  const double cheapest = std::min(cycle, 5 * gth::guess_flops(rates) + cycle / 5);
  if (flops > 5 * cheapest)
    journal.warn(
        cat("this kept set takes about ", std::lround(flops / cheapest), " times the work of -keep auto"));
}

double elimination_bytes(const gth::Cost& cost, const Layout& layout) {
  constexpr double vectors = 48;  // bytes a state
  const double assembly = 3 * sizeof(Triplet) * cost.reduced_entries;
  return cost.bytes + (vectors * static_cast<double>(layout.global()) + assembly) / layout.ranks();
}

Route plan_elimination(const Rows& rates, const Mask& kept, Effort effort, const Journal& journal) {
  MPI_Comm comm = rates.layout.comm();
  const Method method = journal.settings().method;
  if (method == Method::multilevel && effort != Effort::any) return {std::nullopt, "asked for by -method"};
  if (method == Method::elimination) effort = Effort::any;

  const double limit = flop_limit(rates, effort, free_memory(comm, journal));
  const bool keeps = any_rank(comm, !kept.empty());
  const std::string too_costly = cat("elimination would take over ", roughly(limit), " flops");
  // The guess is too high for trees, so it only rules out what has an alternative.
  constexpr double generous = 30;
  if (effort == Effort::fallback && !gth::worth_analysing(rates, generous * limit))
    return {std::nullopt, too_costly};
  if (effort == Effort::cheapest || effort == Effort::requested) {
    if (!gth::worth_analysing(rates, limit)) return {std::nullopt, too_costly};
    if (keeps && guess_reduced_flops(rates, kept) > limit) return {std::nullopt, "R would be too dense"};
  }
  std::optional<gth::Analysis> exact = gth::analyse(rates, kept, limit);
  if (!exact) return {std::nullopt, too_costly};
  const double bytes = elimination_bytes(exact->cost, rates.layout), room = free_memory(comm, journal);
  if (bytes > room)
    return {std::nullopt, cat("elimination would need ", roughly(bytes / 1e9), " GB more a rank, and ",
                              roughly(std::max(room, 0.0) / 1e9), " are free")};
  std::string reason = cat(roughly(exact->cost.flops), " flops");
  return {std::move(exact), std::move(reason)};
}

}  // namespace isored
