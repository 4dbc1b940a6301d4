#include "slepianwolf/codes/crc.h"

#include <gtest/gtest.h>

#include <string_view>

#include "support/error.h"

namespace wzvc {
namespace {

/// The check of the text "123456789", in bit `code_block` of each byte. The other seven bits are
/// ones.
uint32_t check_of_digits(int width, uint32_t polynomial, int code_block) {
  std::vector<uint8_t> bits;
  for (const char digit : std::string_view("123456789")) {
    for (int bit = 7; bit >= 0; --bit) bits.push_back(~((~digit >> bit & 1) << code_block));
  }
  std::vector<uint8_t> check(width);
  Crc(width, polynomial, bits.size()).compute(bits, check);
  uint32_t value = 0;
  for (const uint8_t byte : check) value = value << 1 | (byte >> code_block & 1);
  return value;
}

TEST(Crc, GivesThePublishedCheckValuesInEveryCodeBlock) {
  for (int code_block = 0; code_block < 8; ++code_block) {
    EXPECT_EQ(check_of_digits(8, kCrc8Polynomial, code_block), 0xf4U);    // CRC-8/SMBUS
    EXPECT_EQ(check_of_digits(16, 0x1021, code_block), 0x31c3U);          // CRC-16/XMODEM
    EXPECT_EQ(check_of_digits(32, 0x814141ab, code_block), 0x3010bf7fU);  // CRC-32/AIXM
  }
}

TEST(Crc, ColumnsArePowersOfX) {
  const Crc crc(8, kCrc8Polynomial, 200);
  EXPECT_EQ(crc.column(199), 0x07U);
  EXPECT_EQ(crc.column(198), 0x0eU);
  EXPECT_EQ(crc.column(199 - 127), 0x07U);  // The polynomial's period.
}

TEST(Crc, RefusesAWidthThatItCannotHold) {
  EXPECT_THROW(Crc(0, 1, 8), Error);
  EXPECT_THROW(Crc(33, 1, 8), Error);
}

}  // namespace
}  // namespace wzvc
