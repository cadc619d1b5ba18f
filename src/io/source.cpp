#include "io/source.hpp"

#include "io/binary/readers.hpp"
#include "io/hdf5_matrix.hpp"
#include "io/input_file.hpp"
#include "io/text/decoder.hpp"
#include "io/text/readers.hpp"
#include "io/text/table_readers.hpp"
#include "io/unread_formats.hpp"
#include "parallel/collectives.hpp"

namespace isored::io {
namespace {

/// `text` stands for any of the four after it.
enum class Format { hdf5, petsc, numpy, text, matrix_market, transitions, edges, dense };

constexpr std::string_view hdf5_signature = "\x89HDF\r\n\x1a\n";

Format named_format(const std::string& name) {
  if (is_one_of(name, "hdf5 h5 h5ad anndata")) return Format::hdf5;
  if (is_one_of(name, "petsc petscbinary")) return Format::petsc;
  if (is_one_of(name, "npz npy")) return Format::numpy;
  if (is_one_of(name, "mtx mm matrixmarket")) return Format::matrix_market;
  if (is_one_of(name, "tra prism storm pexp drn")) return Format::transitions;
  if (is_one_of(name, "edges edgelist")) return Format::edges;
  if (is_one_of(name, "dense csv")) return Format::dense;
  refuse("-format ", name, " is not known; give hdf5, petsc, npz, mtx, tra, edges or dense");
}

/// HDF5's signature may follow a user block of 512 bytes or any double of that.
bool is_hdf5(const InputFile& file) {
  for (Offset at = 0; at < file.size(); at = std::max<Offset>(512, 2 * at))
    if (file.read_up_to(at, 8) == hdf5_signature) return true;
  return false;
}

/// Serial.
Format guess_format(const std::string& path) {
  const InputFile file(path);
  if (is_hdf5(file)) return Format::hdf5;
  std::string start = file.read_up_to(0, 8);
  if (is_petsc_binary(start)) return Format::petsc;
  if (is_numpy(start)) return Format::numpy;
  start.clear();
  Decoder(path).append(start, 512);
  if (start.starts_with(hdf5_signature) || is_petsc_binary(start) || is_numpy(start))
    refuse(path, " is a gzipped binary file, but only text is read through gzip; gunzip it");
  refuse_unread_binary(path, start);
  if (start.find('\0') != std::string::npos)
    refuse(path,
           " has zero bytes, so it is neither text nor a binary format that is read (HDF5, PETSc, .npz); "
           "convert it to one "
           "of these, or write it again if it is damaged");
  return Format::text;
}

Source read_text(const TextFile& file, const Capacity& capacity, Format format) {
  if (format == Format::edges) return read_edge_list(file, capacity, survey_table(file), true);
  if (format == Format::dense) return read_dense_table(file, capacity, DenseTable(survey_table(file)));
  const bool guess = format == Format::text;
  if (format == Format::matrix_market || (guess && is_matrix_market(file)))
    return read_matrix_market(file, capacity);
  if (is_drn(file)) return read_drn(file, capacity);
  if (guess) refuse_unread_text(file);
  if (format == Format::transitions || is_transition_file(file)) return read_transition_file(file, capacity);
  return read_table(file, capacity);
}

}  // namespace

bool is_hdf5_file(MPI_Comm comm, const std::string& path) {
  bool found = false;
  agree(comm, [&] { found = rank_of(comm) == 0 && is_hdf5(InputFile(path)); });
  return any_rank(comm, found);
}

Source read_matrix(MPI_Comm comm, const std::string& path, const ReadSettings& settings) {
  const bool guess = settings.format.empty() || settings.format == "auto";
  Format format = guess ? Format::text : named_format(settings.format);
  agree(comm, [&] {
    if (guess && rank_of(comm) == 0) format = guess_format(path);
  });
  broadcast(comm, 0, format);
  if (format == Format::hdf5) return read_hdf5_matrix(comm, path, settings);
  if (!settings.name.empty())
    refuse(path, " is not an HDF5 file, so it has no matrix named ", shown(settings.name),
           "; leave out -mat_name");
  const Capacity capacity(comm, path, settings.memory_limit);
  if (format == Format::petsc) return read_petsc_binary(comm, path, capacity);
  if (format == Format::numpy) return read_numpy(comm, path, capacity);
  return read_text(TextFile(comm, path), capacity, format);
}

}  // namespace isored::io
