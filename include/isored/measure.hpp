#pragma once

#include <petscmat.h>

#include "isored/error.hpp"
#include "isored/handle.hpp"
#include "isored/report.hpp"
#include "isored/settings.hpp"

namespace isored {

/// The paper's measurements of a matrix, which is understood as solve() understands it. Collective.
/// A generator Q is measured as I + Q / (1.02 times its largest exit rate). A Perron matrix is measured as
/// it stands, and its inner radius is relative to its root. SLEPc's options start with -measure_eps_.
Measures measure(Mat matrix, const Settings& settings = {});

/// Distributed like the rows of the matrix.
struct Discs {
  Owned<Vec> centres, radii;
};

/// The Gershgorin discs of the rows of any real square matrix. Collective.
Discs gershgorin_discs(Mat matrix);

}  // namespace isored
