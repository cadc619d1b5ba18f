#include "io/source.hpp"

#include "io/hdf5_matrix.hpp"
#include "io/input_file.hpp"
#include "io/text/readers.hpp"
#include "parallel/collectives.hpp"

namespace isored::io {
namespace {

/// HDF5's signature may follow a user block of 512 bytes or any double of that.
bool is_hdf5(const InputFile& file) {
  for (Offset at = 0; at < file.size(); at = std::max<Offset>(512, 2 * at))
    if (file.read_up_to(at, 8) == "\x89HDF\r\n\x1a\n") return true;
  return false;
}

}  // namespace

Source read_matrix(MPI_Comm comm, const std::string& path, const ReadSettings& settings) {
  bool hdf5 = false;
  agree(comm, [&] { hdf5 = rank_of(comm) == 0 && is_hdf5(InputFile(path)); });
  if (any_rank(comm, hdf5)) return read_hdf5_matrix(comm, path, settings);
  const Capacity capacity(comm, path, settings.memory_limit);
  const TextFile file(comm, path);
  if (is_transition_file(file)) return read_transition_file(file, capacity);
  return read_matrix_market(file, capacity);
}

}  // namespace isored::io
