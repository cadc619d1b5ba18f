#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>

namespace isored::proof {

__extension__ using Unsigned = unsigned __int128;
__extension__ using Signed = __int128;

/// A non-negative number of 127 bits and any range. It is made of integers, so that no compiler or rounding
/// mode changes it. Each operation is off by less than 2^-120 of its result.
class Number {
 public:
  static constexpr int bits = 127;

  Number() = default;
  /// Exactly value 2^shift, for a finite value that is not negative.
  explicit Number(double value, std::int64_t shift = 0) {
    const auto word = std::bit_cast<std::uint64_t>(std::abs(value));
    const auto biased = static_cast<std::int64_t>(word >> 52);
    const std::uint64_t fraction = word & ((std::uint64_t{1} << 52) - 1);
    *this = biased > 0 ? scaled(fraction | std::uint64_t{1} << 52, biased - 1075 + shift)
                       : scaled(fraction, shift - 1074);
  }

  [[nodiscard]] bool is_zero() const { return mantissa_ == 0; }
  /// The value is mantissa 2^exponent. A mantissa but 0 has exactly `bits` bits.
  [[nodiscard]] Unsigned mantissa() const { return mantissa_; }
  [[nodiscard]] std::int64_t exponent() const { return exponent_; }

  friend Number operator+(Number a, Number b) {
    if (a.is_zero() || (!b.is_zero() && a.exponent_ < b.exponent_)) std::swap(a, b);
    const std::int64_t apart = a.exponent_ - b.exponent_;
    return b.is_zero() || apart >= bits ? a : scaled(a.mantissa_ + (b.mantissa_ >> apart), a.exponent_);
  }
  friend Number operator*(Number a, Number b) {
    const auto high = [](Unsigned value) { return value >> 64; };
    const auto low = [](Unsigned value) { return Unsigned{static_cast<std::uint64_t>(value)}; };
    const Unsigned x = a.mantissa_, y = b.mantissa_;
    return scaled(high(x) * high(y) + high(high(x) * low(y) + low(x) * high(y)),
                  a.exponent_ + b.exponent_ + 128);
  }
  /// Long division, which is slow. The divisor is not 0.
  friend Number operator/(Number a, Number b) {
    Unsigned quotient = 0, rest = a.mantissa_;
    for (int bit = 0; bit < bits; ++bit, rest <<= 1) {
      quotient = quotient << 1 | (rest >= b.mantissa_ ? 1 : 0);
      if (rest >= b.mantissa_) rest -= b.mantissa_;
    }
    return scaled(quotient, a.exponent_ - b.exponent_ - (bits - 1));
  }
  Number& operator+=(Number other) { return *this = *this + other; }

  /// This times 1 + change, for a change from -1/2 to 1/2.
  [[nodiscard]] Number changed_by(double change) const {
    const Number part = *this * Number(change);
    const std::int64_t apart = exponent_ - part.exponent_;
    if (change > 0 || part.is_zero() || apart >= bits) return *this + part;
    return scaled(mantissa_ - (part.mantissa_ >> apart), exponent_);
  }

  /// The nearest double to this 2^shift, if that is neither subnormal nor too large.
  [[nodiscard]] double rounded(std::int64_t shift = 0) const {
    const auto top = static_cast<double>(static_cast<std::int64_t>(mantissa_ >> 64) | 1);
    return is_zero()
               ? 0
               : std::ldexp(top,
                            static_cast<int>(std::clamp<std::int64_t>(exponent_ + shift + 64, -2000, 2000)));
  }

  /// a / b - 1, off by less than 2^-50 of itself plus 2^-120. The divisor is not 0.
  friend double excess(Number a, Number b) {
    const std::int64_t apart = a.exponent_ - b.exponent_, top = std::max(a.exponent_, b.exponent_);
    if (a.is_zero() || apart < -1 || apart > 1) return a.rounded(-b.exponent_) / b.rounded(-b.exponent_) - 1;
    const auto x = static_cast<Signed>(a.mantissa_ >> (top - a.exponent_)),
               y = static_cast<Signed>(b.mantissa_ >> (top - b.exponent_));
    return static_cast<double>(x - y) / static_cast<double>(y);
  }

 private:
  static Number scaled(Unsigned mantissa, std::int64_t exponent) {
    Number number;
    if (mantissa == 0) return number;
    const auto high = static_cast<std::uint64_t>(mantissa >> 64);
    const int spare =
        (high != 0 ? std::countl_zero(high) : 64 + std::countl_zero(static_cast<std::uint64_t>(mantissa))) -
        1;
    number.mantissa_ = spare < 0 ? mantissa >> 1 : mantissa << spare;
    number.exponent_ = exponent - spare;
    return number;
  }

  Unsigned mantissa_ = 0;
  std::int64_t exponent_ = 0;
};

}  // namespace isored::proof
