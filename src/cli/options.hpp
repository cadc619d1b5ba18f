#pragma once

#include <petscsys.h>

#include <complex>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cli/option_sources.hpp"

namespace isored::cli {

/// A strict reader of PETSc's options database. Names include their dash. An option that was not given is
/// empty; a senseless value is refused, naming the option. Nothing here communicates.
class Options {
 public:
  static constexpr double any_real = std::numeric_limits<double>::max();

  explicit Options(OptionSources sources) : sources_(std::move(sources)) {}

  std::optional<std::string> text(const std::string& name);
  bool flag(const std::string& name);
  /// The bounds are included.
  std::optional<double> real(const std::string& name, double least = -any_real, double most = any_real);
  /// As 0.3, 0.3+0.8i or 2j.
  std::optional<std::complex<double>> complex(const std::string& name);
  /// Takes 1e6 too.
  std::optional<std::int64_t> integer(const std::string& name, std::int64_t least,
                                      std::int64_t most = std::numeric_limits<std::int64_t>::max());
  /// A number with a unit: 500M, 1.5GiB.
  std::optional<double> bytes(const std::string& name);

  /// The position of the value among `words`, which are in the order of the enumeration.
  template <class Enum = std::size_t>
  std::optional<Enum> choice(const std::string& name, const std::vector<std::string>& words) {
    const std::optional<std::size_t> place = position(name, words);
    return place ? std::optional(static_cast<Enum>(*place)) : std::nullopt;
  }

  /// Refuses an option that nobody has read and that cannot be one of PETSc's or SLEPc's, unless it comes
  /// from the environment, which other programs share.
  void refuse_unknown() const;
  /// After the solvers have read theirs: refuses what is still unread and unknown, and returns the options
  /// that are real but had no effect.
  [[nodiscard]] std::vector<std::string> without_effect() const;

  /// The options files, on rank 0.
  [[nodiscard]] const std::vector<std::string>& files() const { return sources_.files; }
  /// All options, from every source, as one line.
  [[nodiscard]] static std::string all();

 private:
  /// Null if the option was not given; empty if it has no value.
  const char* find(const std::string& name);
  std::optional<std::size_t> position(const std::string& name, const std::vector<std::string>& words);
  [[nodiscard]] bool is_ambient(const std::string& name) const;
  [[noreturn]] void refuse_name(const std::string& name) const;

  OptionSources sources_;
  std::vector<std::string> asked_;
};

/// The whole text as a finite number.
std::optional<double> parse_real(const std::string& text);

/// Refuses what PETSc would skip in silence or fail on unevenly: a word that belongs to no option, and an
/// options file that cannot be read. Collective; PETSc need not be initialised.
void check_command_line(MPI_Comm comm, const std::vector<std::string>& arguments);

}  // namespace isored::cli
