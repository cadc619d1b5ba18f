#pragma once

#include <cstdint>
#include <string>
#include <vector>

// Files that may hold several matrices. The messages leave the file's name to the caller. Serial.
namespace isored::io {

struct Listed {
  std::string name;  ///< its path, without a leading slash
  std::int64_t rows = 0, columns = 0;
};

/// The place of the only square matrix, not counting scalars; refuses anything else with a list.
std::size_t only_matrix(const std::vector<Listed>& matrices);

[[noreturn]] void refuse_matrix_name(const std::string& name, const std::vector<Listed>& matrices);

void require_square(const Listed& matrix);

}  // namespace isored::io
