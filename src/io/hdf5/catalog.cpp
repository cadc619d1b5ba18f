#include "io/hdf5/catalog.hpp"

#include <algorithm>
#include <limits>
#include <optional>

#include "petsc/errors.hpp"

namespace isored::io::hdf5 {
namespace {

std::int64_t as_size(hsize_t extent) {
  return static_cast<std::int64_t>(std::min<hsize_t>(extent, std::numeric_limits<std::int64_t>::max()));
}

std::optional<Stored> describe_dataset(hid_t dataset, const std::string& name) {
  const std::vector<hsize_t> sizes = extents(dataset);
  const H5T_class_t type = element_class(dataset);
  const std::string matlab_class = text_attribute(dataset, "MATLAB_class");
  if (sizes.size() != 2 || type == H5T_STRING || type == H5T_REFERENCE || matlab_class == "char") return {};
  const bool matlab = !matlab_class.empty();
  return Stored{name, as_size(sizes[matlab ? 1 : 0]), as_size(sizes[matlab ? 0 : 1]), true, matlab, matlab};
}

std::optional<Stored> describe_group(hid_t group, const std::string& name) {
  // Early AnnData files use the attributes of h5sparse.
  const bool early = has_attribute(group, "h5sparse_format");
  const std::string encoding =
      early ? text_attribute(group, "h5sparse_format") + "_matrix" : text_attribute(group, "encoding-type");
  if (encoding == "csr_matrix" || encoding == "csc_matrix") {
    const std::vector<std::int64_t> shape = integer_attribute(group, early ? "h5sparse_shape" : "shape");
    if (shape.size() != 2) refuse("/", name, " needs an attribute 'shape' of two integers");
    return Stored{name, shape[0], shape[1], false, encoding == "csc_matrix", false, "indptr", "indices"};
  }
  const std::vector<std::int64_t> inner = integer_attribute(group, "MATLAB_sparse");
  if (inner.size() != 1) return {};
  if (!exists(group, "jc")) refuse("/", name, " lacks the dataset 'jc': write the file again");
  const std::vector<hsize_t> sizes = extents(Id(H5Dopen2(group, "jc", H5P_DEFAULT)));
  const std::int64_t outer = sizes.empty() ? 0 : as_size(sizes[0]) - 1;
  const bool matlab = has_attribute(group, "MATLAB_class");
  return Stored{name, matlab ? inner[0] : outer, matlab ? outer : inner[0], false, matlab, matlab, "jc",
                "ir"};
}

std::optional<Stored> describe(hid_t file, const std::string& name) {
  const Id object(H5Oopen(file, ("/" + name).c_str(), H5P_DEFAULT));
  if (H5Iget_type(object) == H5I_DATASET) return describe_dataset(object, name);
  if (H5Iget_type(object) == H5I_GROUP) return describe_group(object, name);
  return {};
}

std::vector<Stored> all_matrices(hid_t file) {
  std::vector<std::string> names{""};
  const auto note = [](hid_t, const char* name, const H5L_info_t* link, void* list) {
    if (link->type == H5L_TYPE_HARD) static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return herr_t{0};
  };
  must(H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, note, &names));
  std::vector<Stored> matrices;
  for (const std::string& name : names) {
    if (!matrices.empty() && !matrices.back().dense && name.starts_with(matrices.back().name + "/")) continue;
    if (auto matrix = describe(file, name)) matrices.push_back(std::move(*matrix));
  }
  return matrices;
}

/// Those that can be meant: square, and no MATLAB scalar, where the file has any such.
std::vector<Stored> likely_matrices(hid_t file) {
  std::vector<Stored> matrices = all_matrices(file);
  const auto drop_unless_all = [&](auto unlikely) {
    if (!std::all_of(matrices.begin(), matrices.end(), unlikely)) std::erase_if(matrices, unlikely);
  };
  drop_unless_all(
      [](const Stored& matrix) { return matrix.dense && matrix.rows == 1 && matrix.columns == 1; });
  drop_unless_all([](const Stored& matrix) { return matrix.rows != matrix.columns; });
  return matrices;
}

std::string listing(const std::vector<Stored>& matrices) {
  if (matrices.empty())
    return "no matrix: that is a 2-D dataset, a group with data, indices, indptr and the attributes shape "
           "and "
           "encoding-type, or a group with data, ir, jc and the attribute MATLAB_sparse";
  constexpr std::size_t most = 20;
  std::string text;
  for (std::size_t i = 0; i < std::min(most, matrices.size()); ++i)
    text +=
        cat(i > 0 ? ", /" : "/", matrices[i].name, " (", matrices[i].rows, " x ", matrices[i].columns, ")");
  return matrices.size() > most ? cat(text, " and ", matrices.size() - most, " more") : text;
}

Stored only_matrix(hid_t file) {
  const std::vector<Stored> matrices = likely_matrices(file);
  if (matrices.empty()) refuse("the file holds ", listing(matrices));
  if (matrices.size() == 1) return matrices[0];
  if (matrices[0].rows != matrices[0].columns) refuse("no matrix is square: ", listing(matrices));
  refuse("the file holds several matrices; choose one with -mat_name: ", listing(matrices));
}

Stored named_matrix(hid_t file, const std::string& name) {
  const std::string path = name.substr(std::min(name.find_first_not_of('/'), name.size()));
  if (path.empty() || exists(file, path))
    if (auto matrix = describe(file, path)) return *matrix;
  refuse("-mat_name ", name, " names no matrix; the file holds ", listing(likely_matrices(file)));
}

}  // namespace

Stored find_matrix(hid_t file, const std::string& name) {
  Stored matrix = name.empty() ? only_matrix(file) : named_matrix(file, name);
  if (matrix.rows != matrix.columns)
    refuse("/", matrix.name, " is ", matrix.rows, " x ", matrix.columns, ", not square");
  if (matrix.rows < 1) refuse("/", matrix.name, " has no states: its size is ", matrix.rows);
  return matrix;
}

}  // namespace isored::io::hdf5
