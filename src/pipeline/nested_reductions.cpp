#include "pipeline/nested_reductions.hpp"

#include "measure/measure.hpp"
#include "petsc/convert.hpp"
#include "petsc/errors.hpp"
#include "reduce/solver_choice.hpp"

namespace isored {

NestedReductions::NestedReductions(const Chain& chain, const Structure& structure, Journal& journal)
    : chain_(chain),
      journal_(journal),
      stock_(wants_stock_ksp(journal.settings().options_prefix)),
      origin_(chain.layout().local()) {
  const Settings& settings = journal.settings();
  std::iota(origin_.begin(), origin_.end(), chain.layout().begin());
  // Solvers that the user chose should have a matrix of some size to work on.
  const bool any_stock = stock_ || wants_stock_eps(settings.options_prefix);
  const Index fallback = any_stock ? std::clamp<Index>(chain.layout().global() / 10, 1, 500) : 1;
  KeepRequest request = request_for(chain, structure, fallback, journal);
  required_ = std::move(request.required);
  for (const Index& count : request.counts) reduce_to(count, request.given, &count == &request.counts.back());
  // A listed set may stand for a class by another state than its first.
  if (settings.gap_target && request.given && !structure.irreducible() && !chain.has_teleport_state)
    required_ = find_structure(last().rates).is_first;
  if (settings.gap_target) reach_gap(*settings.gap_target, request.least);
  if (!stock_) warn_if_costlier_than_auto(chain.rates, flops(), journal);
}

void NestedReductions::reduce_to(Index count, const std::optional<Mask>& given, bool is_last) {
  const Settings& settings = journal_.settings();
  journal_.report().kept.push_back(count - chain_.has_teleport_state);
  // Reductions commute, so after an R that is not assembled only the last set matters.
  if (shell_set_ && !is_last) return;
  Mask kept;
  {
    const auto scope = journal_.stage("select", keep_method(settings));
    kept = given ? *given : choose(last().rates, count, required_, journal_);
  }
  if (shell_set_ || !reduce(kept)) {
    shell_set_ = std::move(kept);
  } else if (settings.measure) {
    const auto scope = journal_.stage("measure");
    journal_.report().measures.push_back(measure(last(), journal_));
  }
}

std::optional<Rows> NestedReductions::eliminate(Step& step) {
  const Rows& rates = last().rates;
  const bool needed = needs_reduced_matrix(journal_.settings());
  Route route = plan_elimination(rates, step.kept, needed ? Effort::any : Effort::requested, journal_);
  if (!route.exact) {
    if (needed)
      throw Error(Failure::resources, cat("R cannot be assembled: ", route.reason,
                                          ". Keep fewer states, choose "
                                          "them with -keep_type auto, or use more nodes"));
    shell_reason_ = route.reason;
    return std::nullopt;
  }
  view_default_ksp(rates.layout.comm(), journal_.settings().options_prefix, route.reason);
  step.elimination = std::make_unique<gth::Elimination>(rates, std::move(*route.exact), step.kept);
  step.elimination->eliminate();
  return step.elimination->reduced();
}

bool NestedReductions::reduce(const Mask& kept) {
  auto scope = journal_.stage("reduce", "gth, R assembled");
  Step step{kept, layout_of_chosen(chain_.layout().comm(), kept), {}, nullptr, std::nullopt};
  std::optional<Rows> rates;
  if (stock_) {
    StockReduction& reduction = step.stock.emplace(last(), kept, journal_);
    shell_reason_ = "assembling R would cost more";
    if (needs_reduced_matrix(journal_.settings()) || reduction.prefers_assembled())
      rates = positive_rates(reduction.assemble());
    scope.set_method(cat(reduction.method(), ", R assembled"));
    scope.set_iterations(reduction.iterations());
  } else {
    rates = eliminate(step);
  }
  if (!rates) {
    scope.set_method(cat("none, R stays a shell: ", shell_reason_));
    return false;
  }
  step.reduced_layout = rates->layout;
  required_ = redistribute<std::uint8_t>(step.kept_layout, chosen_values(required_, kept), rates->layout);
  origin_ = redistribute<Index>(step.kept_layout, chosen_values(origin_, kept), rates->layout);
  reduced_.push_back(chain_like(chain_, std::move(*rates)));
  steps_.push_back(std::move(step));
  return true;
}

void NestedReductions::reach_gap(double target, Index least) {
  const auto current_gap = [&] {
    if (journal_.settings().measure) return journal_.report().measures.back().gap;
    const auto scope = journal_.stage("measure", "spectral gap");
    return spectral_gap(last(), journal_);
  };
  for (std::optional<double> gap = current_gap(); !gap || *gap < target; gap = current_gap()) {
    const Index size = last().layout().global();
    if (size <= least) {
      journal_.warn(
          cat("-gap_target ", target, " is out of reach: R cannot have fewer than ", size, " states"));
      return;
    }
    reduce_to(std::max(least, size / 2), std::nullopt, true);
  }
}

Mask NestedReductions::kept() const {
  const std::vector<Index> states = shell_set_ ? chosen_values(origin_, *shell_set_) : origin_;
  return to_mask(to_is(chain_.layout().comm(), states), chain_.layout());
}

Rows NestedReductions::reduced_matrix() const {
  if (!chain_.has_teleport_state) return full_matrix(last());
  const Layout& layout = last().layout();
  Mask pages(layout.local(), 1);
  if (layout.owns(layout.global() - 1)) pages.back() = 0;
  Route route = plan_elimination(last().rates, pages, Effort::any, journal_);
  if (!route.exact) throw Error(Failure::resources, cat("PageRank's R is dense: ", route.reason));
  gth::Elimination elimination(last().rates, std::move(*route.exact), pages);
  elimination.eliminate();
  return full_matrix(chain_like(chain_, elimination.reduced()));
}

WideVector NestedReductions::lift(WideVector x) {
  auto scope = journal_.stage("reconstruct", "gth back substitution");
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
    x = redistribute<Wide>(step->reduced_layout, x, step->kept_layout);
    if (step->stock) {
      const int before = step->stock->iterations();
      x = step->stock->lift(x);
      scope.set_method(step->stock->method());
      scope.set_iterations(step->stock->iterations() - before);
      continue;
    }
    const Wide sum = total(chain_.layout().comm(), x);
    for (Wide& value : x) value = sum.is_zero() ? sum : value / sum;
    x = spread_values(x, step->kept);
    step->elimination->reconstruct(x);
    stayed_in_range_ &= step->elimination->stayed_in_range(x);
  }
  return x;
}

double NestedReductions::rounding_error() const {
  double error = 0;
  for (const Step& step : steps_) error += step.elimination ? step.elimination->rounding_error() : 0;
  return error;
}

double NestedReductions::flops() const {
  double flops = 0;
  for (const Step& step : steps_) flops += step.elimination ? step.elimination->cost().flops : 0;
  return flops;
}

std::string NestedReductions::failure() const {
  for (const Step& step : steps_)
    if (step.stock && !step.stock->converged()) return step.stock->failure();
  return {};
}

}  // namespace isored
