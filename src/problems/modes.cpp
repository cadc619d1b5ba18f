#include "modes/modes.hpp"

#include "petsc/convert.hpp"
#include "petsc/errors.hpp"
#include "problems/passage.hpp"

namespace isored {
namespace {

/// In steps it is -1 / log |lambda|, and lambda itself is never formed.
double timescale_of(modes::Complex rate, double error, Kind kind) {
  if (kind == Kind::rates) return 1 / rate.real();
  const double loss = 2 * rate.real() - std::norm(rate);
  // A periodic chain has modes that never decay.
  return loss <= 2 * error * std::abs(rate) * std::abs(1.0 - rate) && error < 1e-4
             ? INFINITY
             : -2 / std::log1p(-std::min(loss, 1.0));
}

}  // namespace

void answer_modes(const Asked& asked, const SolverPlan& plan, const Solution& pi, AnswerSheet& sheet) {
  auto stage = sheet.journal.stage("modes");
  const Chain& chain = sheet.chain;
  modes::Modes found =
      modes::slow_modes(chain.rates, pi, plan, asked.mode_count, asked.mode_tolerance, sheet.journal);
  stage.set_method(found.method);
  stage.set_iterations(found.products);
  found.modes.resize(asked.mode_count, {{NAN, NAN}, INFINITY, modes::Vector(chain.layout().local(), NAN)});
  Report& report = sheet.result.report;
  Index missed = 0;
  for (const auto& [rate, error, vector] : found.modes) {
    report.decay_rates.push_back({rate, timescale_of(rate, error, chain.kind), error});
    sheet.result.modes.push_back(to_vec(chain.layout(), vector));
    if (report.error_estimate) report.error_estimate = std::max(*report.error_estimate, error);
    missed += !(error <= asked.mode_tolerance);
  }
  report.converged &= missed == 0;
  if (missed > 0)
    sheet.journal.warn(cat(missed, " of the ", asked.mode_count, " decay rates are not within ",
                           asked.mode_tolerance,
                           ": they crowd together, or are ill-conditioned; ask for fewer, or a looser -tol"));
}

}  // namespace isored
