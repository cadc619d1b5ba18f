#include "io/unread_formats.hpp"

#include <array>

namespace isored::io {
namespace {

using namespace std::string_view_literals;

struct Unread {
  std::string_view mark, name, mend;
};

constexpr std::string_view via_scipy = "load it in Python and write it with scipy.sparse.save_npz";
constexpr std::string_view unpack = "unpack it, or compress it with gzip instead";
constexpr std::string_view via_networkx = "load it with NetworkX and write it with write_weighted_edgelist";
constexpr std::string_view via_r = "write the matrix with Matrix::writeMM or write.csv";

constexpr std::array binary_formats{
    Unread{"MATLAB 5.0", "a MATLAB 5 file",
           "save it again with save(file, 'A', '-v7.3'), or convert it with scipy.io.loadmat and "
           "scipy.sparse.save_npz"},
    Unread{"MATLAB 7.3", "a MATLAB 7.3 file without its HDF5 part", "copy or save it again"},
    Unread{"Octave-1-", "an Octave binary file", "write the matrix with dlmwrite or csvwrite"},
    Unread{"\xD0\xCF\x11\xE0", "an Excel workbook", "save the sheet as CSV"},
    Unread{"BZh91AY", "compressed with bzip2", unpack},
    Unread{"\xFD\x37\x7A\x58\x5A", "compressed with xz", unpack},
    Unread{"\x28\xB5\x2F\xFD", "compressed with zstd", unpack},
    Unread{"7z\xBC\xAF", "a 7-Zip archive", unpack},
    Unread{"PAR1\x15", "a Parquet table", "write it as CSV, as with pandas.read_parquet(file).to_csv(new)"},
    Unread{"\x80\x02", "a Python pickle", via_scipy},
    Unread{"\x80\x03", "a Python pickle", via_scipy},
    Unread{"\x80\x04", "a Python pickle", via_scipy},
    Unread{"\x80\x05", "a Python pickle", via_scipy},
    Unread{"X\n\0\0"sv, "an R data file", via_r},
    Unread{"RDX2\n", "an R data file", via_r},
    Unread{"RDX3\n", "an R data file", via_r},
};

/// Each mark begins one of the first lines.
constexpr std::array text_formats{
    Unread{"module ", "a PRISM model", "build it with: prism MODEL -exporttrans chain.tra"},
    Unread{"Mat Object:", "PETSc's ASCII view of a matrix",
           "write it with a binary viewer: -mat_view binary:A.petsc"},
    Unread{"zzz = ", "PETSc's MATLAB view of a matrix",
           "write it with a binary viewer: -mat_view binary:A.petsc"},
    Unread{"# Created by Octave", "an Octave text file", "write the matrix with dlmwrite or csvwrite"},
    Unread{"*Vertices", "a Pajek network", via_networkx},
    Unread{"*vertices", "a Pajek network", via_networkx},
    Unread{"graph [", "a GML graph", via_networkx},
    Unread{"digraph ", "a Graphviz graph", via_networkx},
    Unread{"<?xml", "XML, such as GraphML", via_networkx},
    Unread{"<!DOCTYPE", "a web page", "download the raw file instead"},
    Unread{"<html", "a web page", "download the raw file instead"},
    Unread{"{\"", "JSON", via_scipy},
    Unread{"[[", "a bracketed list of rows", "write it with numpy.savetxt, or remove the brackets"},
    Unread{"version https://git-lfs", "a Git LFS pointer", "fetch its content with: git lfs pull"},
};

[[noreturn]] void refuse_as(const std::string& path, const Unread& format) {
  refuse(path, " is ", format.name, ", which is not read; ", format.mend);
}

/// Its third line begins with a type such as RUA, and its fourth with Fortran formats.
bool is_harwell_boeing(const TextFile& file) {
  const auto& lines = file.first_lines();
  return lines.size() > 3 && lines[3].text.starts_with('(') &&
         is_one_of(lines[2].text.substr(0, 3), "rua rsa rra rza pua psa pra iua isa cua csa cha");
}

/// As numpy.savetxt writes them: (1+0j).
bool has_complex_cells(const TextFile& file) {
  const std::string_view line = file.first_lines().empty() ? "" : trimmed(file.first_lines().back().text);
  return line.starts_with('(') && line.ends_with("j)");
}

}  // namespace

void refuse_unread_binary(const std::string& path, std::string_view start) {
  for (const Unread& format : binary_formats)
    if (start.starts_with(format.mark)) refuse_as(path, format);
  if (start.size() > 262 && start.substr(257, 5) == "ustar" && start[99] == '\0')
    refuse_as(path, {"", "a tar archive", "unpack it with tar -xf, and name the matrix's file"});
}

void refuse_unread_text(const TextFile& file) {
  constexpr std::size_t lines_searched = 30;
  for (const auto* lines : {&file.first_comments(), &file.first_lines()})
    for (std::size_t i = 0; i < std::min(lines->size(), lines_searched); ++i)
      for (const Unread& format : text_formats) {
        const std::string_view line = trimmed((*lines)[i].text);
        // "module a" could be an edge, but for what follows.
        if (format.mark == "module " && file.head().find("endmodule") == std::string_view::npos) continue;
        if (line.starts_with(format.mark)) refuse_as(file.path(), format);
      }
  if (has_complex_cells(file))
    refuse_as(file.path(), {"", "a table of complex values", "save A.real or abs(A)"});
  if (is_harwell_boeing(file))
    refuse_as(file.path(),
              {"", "a Harwell-Boeing file", "convert it with scipy.io.hb_read and scipy.io.mmwrite"});
}

}  // namespace isored::io
