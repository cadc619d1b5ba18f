#include <cstring>
#include <new>
#include <span>

#include "io/hdf5/handle.hpp"

namespace isored::io::hdf5 {
namespace {

constexpr H5Z_filter_t lzf_filter = 32000;

/// An LZF stream is a run of literals and of references to earlier output. Empty if it is damaged.
std::vector<unsigned char> expand(std::span<const unsigned char> packed) {
  std::vector<unsigned char> plain;
  for (std::size_t at = 0; at < packed.size();) {
    const std::size_t control = packed[at++];
    std::size_t length = control >> 5;
    const std::size_t operands = length == 0 ? control + 1 : length == 7 ? 2 : 1;
    if (operands > packed.size() - at) return {};
    if (length == 0) {
      plain.insert(plain.end(), &packed[at], &packed[at] + operands);
    } else {
      if (length == 7) length += packed[at];
      const std::size_t distance = ((control & 31) << 8) + packed[at + operands - 1] + 1;
      if (distance > plain.size()) return {};
      for (std::size_t i = 0; i < length + 2; ++i) plain.push_back(plain[plain.size() - distance]);
    }
    at += operands;
  }
  return plain;
}

std::size_t filter(unsigned flags, std::size_t parameters, const unsigned* parameter, std::size_t bytes,
                   std::size_t* capacity, void** buffer) try {
  if ((flags & H5Z_FLAG_REVERSE) == 0) return 0;
  const std::vector<unsigned char> plain = expand({static_cast<unsigned char*>(*buffer), bytes});
  // The third parameter is the size of a chunk, all of which HDF5 will read.
  if (plain.empty() || (parameters >= 3 && plain.size() < parameter[2])) return 0;
  void* grown = H5resize_memory(*buffer, plain.size());
  if (grown == nullptr) return 0;
  *buffer = std::memcpy(grown, plain.data(), plain.size());
  return *capacity = plain.size();
} catch (const std::bad_alloc&) {
  return 0;
}

}  // namespace

void register_lzf() {
  static const H5Z_class2_t decoder{H5Z_CLASS_T_VERS, lzf_filter, 0, 1, "lzf", nullptr, nullptr, filter};
  if (H5Zfilter_avail(lzf_filter) <= 0) must(H5Zregister(&decoder));
}

}  // namespace isored::io::hdf5
