#include <algorithm>
#include <cmath>

#include "parallel/collectives.hpp"
#include "petsc/convert.hpp"
#include "petsc/dense_column.hpp"
#include "petsc/errors.hpp"
#include "petsc/memory.hpp"
#include "reduce/blocks.hpp"

// R assembled: A_SS, plus one solve for each kept state that has an entry into T.
namespace isored {
namespace {

/// An entry of R is a triplet in a growing list, then in Rows, and later in a Mat.
constexpr double bytes_per_entry = 56;
/// About as many products as an eigensolver takes on the shell.
constexpr double shell_products = 300;
/// Multiply-adds that take some ten seconds, which the robustness of an assembled R is worth.
constexpr double affordable_work = 1e10;

/// The kept states that need a solve. Every rank takes part in each solve, so each lists them all.
std::vector<Index> sources_of(const Blocks& blocks) {
  Owned<Mat> flipped;
  check(MatTranspose(blocks.into_removed, MAT_INITIAL_MATRIX, flipped.out()));
  std::vector<Index> mine;
  for (Index state = blocks.kept_layout.begin(); state < blocks.kept_layout.end(); ++state) {
    Index count = 0;
    check(MatGetRow(flipped, state, &count, nullptr, nullptr));
    if (count > 0) mine.push_back(state);
    check(MatRestoreRow(flipped, state, &count, nullptr, nullptr));
  }
  return gather_all(blocks.kept_layout.comm(), mine);
}

/// Wide enough for BLAS-3, within a quarter of the spare memory and within 32-bit offsets.
Index panel_width(const Layout& removed, double spare) {
  const double rows = global_max<double>(removed.comm(), removed.local());
  return static_cast<Index>(
      std::clamp(std::min(spare / (4 * 3 * sizeof(double) * rows), 1e9 / removed.global()), 1.0, 64.0));
}

Owned<Mat> dense_panel(const Layout& layout, Index width) {
  Owned<Mat> panel;
  check(MatCreateDense(layout.comm(), layout.local(), PETSC_DECIDE, layout.global(), width, nullptr,
                       panel.out()));
  check(MatAssemblyBegin(panel, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(panel, MAT_FINAL_ASSEMBLY));
  return panel;
}

/// Appends this rank's rows of the given columns of A_ST (lambda I - A_TT)^-1 A_TS.
void add_panel(Blocks& blocks, std::span<const Index> columns, std::vector<Triplet>& entries) {
  const Layout& kept = blocks.kept_layout;
  const auto width = static_cast<Index>(columns.size());
  const Owned<Mat> b = dense_panel(blocks.removed_layout, width),
                   x = dense_panel(blocks.removed_layout, width);
  std::vector<double> unit(kept.local(), 0.0);
  const Owned<Vec> on_kept = to_vec(kept, unit);
  for (Index j = 0; j < width; ++j) {
    for (Local i = 0; i < kept.local(); ++i) unit[i] = kept.begin() + i == columns[j] ? 1 : 0;
    assign(on_kept, unit);
    check(MatMult(blocks.into_removed, on_kept, DenseColumn(b, j)));
  }
  blocks.solver.value().solve(b.get(), x.get());
  for (Index j = 0; j < width; ++j) {
    check(MatMult(blocks.into_kept, DenseColumn(x, j), on_kept));
    const std::vector<double> column = to_values(on_kept);
    for (Local i = 0; i < kept.local(); ++i)
      if (column[i] != 0) entries.push_back({kept.begin() + i, columns[j], column[i]});
  }
}

}  // namespace

bool assembly_pays(const Rows& rates, const Mask& kept, bool direct_solver, const Settings& settings) {
  MPI_Comm comm = rates.layout.comm();
  const LocalColumns& columns = rates.local_columns();
  const Mask known = columns.halo().extended(kept);
  Mask leads_in(known.size(), 0), fed(kept.size(), 0);
  rates.for_each([&](Local row, Offset at) {
    if (known[row] != known[columns[at]]) (known[row] ? fed[row] : leads_in[columns[at]]) = 1;
  });
  columns.halo().push(leads_in, [](std::uint8_t& own, std::uint8_t other) { own |= other; });
  leads_in.resize(kept.size());
  const auto solves = static_cast<double>(count_chosen(comm, leads_in)),
             rows = static_cast<double>(std::ranges::count(fed, 1));
  if (bytes_per_entry * global_max(comm, rows) * solves > Memory(comm, settings.memory_limit).room() / 2)
    return false;
  // A solve is taken to cost 10 products with a factorisation, and 100 by iteration.
  const double work =
      solves * (direct_solver ? 10 : 100) * static_cast<double>(count_entries(rates) + rates.layout.global());
  return solves <= shell_products ||
         work + shell_products * solves * global_sum(comm, rows) <= affordable_work;
}

Rows assemble_reduced(Blocks& blocks, Journal& journal) {
  const Layout& kept = blocks.kept_layout;
  Rows direct = to_rows(blocks.among_kept);
  if (!blocks.solver) return direct;

  const std::vector<Index> sources = sources_of(blocks);
  const Memory memory(kept.comm(), journal.settings().memory_limit);
  const std::size_t width = panel_width(blocks.removed_layout, memory.room());
  std::vector<Triplet> entries;
  for (std::size_t done = 0; done < sources.size();) {
    const std::span panel = std::span(sources).subspan(done, std::min(width, sources.size() - done));
    add_panel(blocks, panel, entries);
    done += panel.size();
    // The columns so far predict the rest, so a hopeless assembly ends after its first panel.
    const double needed = bytes_per_entry * global_max<double>(kept.comm(), entries.size()) *
                          static_cast<double>(sources.size()) / static_cast<double>(done);
    if (needed > std::max(memory.room(), 1e6))
      throw Error(Failure::resources, cat("the reduced matrix of ", kept.global(), " states needs ",
                                          memory.shortage(needed), ": keep fewer states, or use more nodes"));
    if (done < sources.size() && journal.interrupted()) {
      blocks.solver->fail("was interrupted");
      break;
    }
    journal.progress("reduce", static_cast<int>((done + width - 1) / width), std::nullopt);
  }
  direct.for_each([&](Local row, Offset at) {
    entries.push_back({kept.begin() + row, direct.column[at], direct.value[at]});
  });
  Rows reduced = assemble(kept, std::move(entries));
  const Offset all = reduced.start.back();
  reduced.filter([&](Local, Offset at) { return std::isfinite(reduced.value[at]); });
  if (any_rank(kept.comm(), reduced.start.back() < all))
    blocks.solver->fail("made the reduced matrix overflow");
  return reduced;
}

}  // namespace isored
