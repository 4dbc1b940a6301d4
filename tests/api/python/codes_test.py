"""The rates of undetected errors that the manual states for wzvc.Code."""

import unittest

import numpy as np
import wzvc


def blocks(code, crossover, llr, count):
    """Random blocks, each with its syndrome and its LLRs after a binary symmetric channel."""
    random = np.random.default_rng(1)
    for _ in range(count):
        bits = random.integers(0, 2, code.length)
        received = bits ^ (random.random(code.length) < crossover)
        yield bits, code.encode(bits), np.where(received, -llr, llr)


class UndetectedErrors(unittest.TestCase):
    def test_with_feedback_every_code_finds_the_block_whatever_the_llrs(self):
        # Right, overconfident, infinite, useless, reversed, and too large for a float.
        for crossover, llr in ((0.05, 2.94), (0.03, 9.2), (0.02, np.inf), (0.5, np.inf),
                               (0.95, 2.94), (0.05, 1e300)):
            for name in wzvc.code_names():
                code = wzvc.Code(name, 128)
                with self.subTest(name=name, crossover=crossover, llr=llr):
                    for bits, syndrome, llrs in blocks(code, crossover, llr, 20):
                        block = code.decode(llrs, syndrome)
                        self.assertTrue(block.decoded)
                        np.testing.assert_equal(block.bits, bits)

    def test_the_polar_code_passes_under_one_wrong_block_in_1000(self):
        code = wzvc.Code("polar", 128)
        for crossover, llr, most in ((0.03, 9.2, 2), (0.95, 2.94, 4)):  # The second is reversed.
            wrong = sum((code.decode(llrs, syndrome).bits != bits).any()
                        for bits, syndrome, llrs in blocks(code, crossover, llr, 3000))
            self.assertLessEqual(wrong, most)

    def test_a_syndrome_that_is_too_short_passes_under_one_wrong_block_in_100(self):
        for name in wzvc.code_names():
            code = wzvc.Code(name, 128)
            for feedback in (True, False):
                results = [code.decode(llrs, syndrome[:index % 30], feedback=feedback).decoded
                           for index, (_, syndrome, llrs) in enumerate(blocks(code, 0.3, 7, 600))]
                with self.subTest(name=name, feedback=feedback):
                    self.assertLess(np.mean(results), 0.01)

    def test_a_prefix_without_the_confirming_bits_still_decodes(self):
        code = wzvc.Code("polar", 512)
        for bits, syndrome, llrs in blocks(code, 0.05, 2.94, 30):
            needed = code.decode(llrs, syndrome).syndrome_bits - 12
            block = code.decode(llrs, syndrome[:needed])
            self.assertTrue(block.decoded)
            np.testing.assert_equal(block.bits, bits)

    def test_a_stored_polar_syndrome_decodes(self):
        stored = np.unpackbits(np.frombuffer(bytes.fromhex("544b25c863027475a4c0"), np.uint8))[:74]
        bits = np.arange(64) % 3 == 0
        code = wzvc.Code("polar", 64)
        np.testing.assert_equal(code.encode(bits), stored)
        block = code.decode(np.where(bits ^ (np.arange(64) % 25 == 0), -3, 3), stored)
        self.assertTrue(block.decoded)
        np.testing.assert_equal(block.bits, bits)

    def test_nan_is_refused(self):
        for name in wzvc.code_names():
            with self.subTest(name), self.assertRaisesRegex(ValueError, "NaN"):
                wzvc.Code(name, 4).decode([1, np.nan, 1, 1], [0])
