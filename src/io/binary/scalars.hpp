#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>

namespace isored::io {

/// How a file stores a number, in NumPy's terms.
struct ScalarType {
  char kind = 'f';  ///< f: float, i: signed, u: unsigned, b: boolean
  int bytes = 8;
  bool big_endian = false;

  [[nodiscard]] bool is_supported() const {
    if (kind == 'f') return bytes == 4 || bytes == 8;
    return (kind == 'i' || kind == 'u' || kind == 'b') &&
           (bytes == 1 || bytes == 2 || bytes == 4 || bytes == 8);
  }
};

template <class Stored, class T>
void decode_as(const char* bytes, bool swap, std::span<T> values) {
  for (T& value : values) {
    std::array<char, sizeof(Stored)> raw{};
    std::copy_n(bytes, raw.size(), raw.begin());
    if (swap) std::reverse(raw.begin(), raw.end());
    value = static_cast<T>(+std::bit_cast<Stored>(raw));
    bytes += raw.size();
  }
}

/// Fills `values` from their stored form. Floats must not be decoded into integers.
template <class T>
void decode(const ScalarType& type, const char* bytes, std::span<T> values) {
  const bool swap = type.big_endian != (std::endian::native == std::endian::big),
             is_signed = type.kind == 'i';
  if (type.kind == 'f')
    return (type.bytes == 4 ? decode_as<float, T> : decode_as<double, T>)(bytes, swap, values);
  if (type.bytes == 1)
    return (is_signed ? decode_as<std::int8_t, T> : decode_as<std::uint8_t, T>)(bytes, swap, values);
  if (type.bytes == 2)
    return (is_signed ? decode_as<std::int16_t, T> : decode_as<std::uint16_t, T>)(bytes, swap, values);
  if (type.bytes == 4)
    return (is_signed ? decode_as<std::int32_t, T> : decode_as<std::uint32_t, T>)(bytes, swap, values);
  (is_signed ? decode_as<std::int64_t, T> : decode_as<std::uint64_t, T>)(bytes, swap, values);
}

}  // namespace isored::io
