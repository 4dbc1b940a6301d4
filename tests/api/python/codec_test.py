"""The Python package, against the programs and against NumPy."""

import importlib.util
import os
import subprocess
import sys
import tempfile
import threading
import unittest
from pathlib import Path

import numpy as np
import wzvc

PROGRAMS = Path(wzvc.__file__).parents[2] / "bin"
EXAMPLES = Path(__file__).parents[3] / "docs" / "example"
COLOUR = wzvc.read_video("scene:", frames=5, size="64x48")
LUMA = np.stack([y for y, _, _ in COLOUR])


class InFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)


class Video(InFolder):
    def test_gives_the_bytes_and_pictures_of_the_programs(self):
        (self.folder / "in.yuv").write_bytes(b"".join(p.tobytes() for f in COLOUR for p in f))
        for command in ("wzenc in.yuv --size 64x48 --fps 15 -q 6 -o b.wzb",
                        "wzdec b.wzb -o out.y4m --save-stream s.wzs"):
            subprocess.run(f"{PROGRAMS}/{command}".split(), cwd=self.folder, check=True,
                           capture_output=True)
        buffer = wzvc.encode(COLOUR, quality=6)
        self.assertEqual(buffer, (self.folder / "b.wzb").read_bytes())
        decoded = wzvc.decode(buffer)
        self.assertEqual(decoded.stream, (self.folder / "s.wzs").read_bytes())
        np.testing.assert_equal(decoded.frames, wzvc.read_video(self.folder / "out.y4m"))
        self.assertEqual([frame["type"] for frame in decoded.stats], ["key", "wz"] * 2 + ["key"])
        self.assertAlmostEqual(decoded.kbps, len(decoded.stream) * 8 * 15 / 5 / 1000)

    def test_luma_comes_back_as_one_array_and_its_stream_replays(self):
        decoded = wzvc.decode(wzvc.encode(LUMA, preset="sensor", quality=8))
        self.assertEqual((decoded.frames.shape, decoded.frames.dtype), (LUMA.shape, np.uint8))
        self.assertLess(np.abs(decoded.frames - LUMA.astype(float)).mean(), 3)
        np.testing.assert_equal(wzvc.decode(decoded.stream).frames, decoded.frames)

    def test_arrays_need_not_be_contiguous(self):
        view = LUMA.transpose(0, 2, 1)[::-1, ::2]
        self.assertEqual(wzvc.encode(view), wzvc.encode(view.copy()))

    def test_other_threads_run_during_a_decode(self):
        buffer = wzvc.encode(LUMA)
        interval = sys.getswitchinterval()
        self.addCleanup(sys.setswitchinterval, interval)
        sys.setswitchinterval(1000)  # Only a released GIL now lets this thread go on.
        results = []
        thread = threading.Thread(target=lambda: results.append(wzvc.decode(buffer)))
        thread.start()
        self.assertEqual(results, [])
        thread.join()
        self.assertEqual(len(results), 1)

    def test_errors_name_their_cause(self):
        buffer = wzvc.encode(LUMA)
        for kind, words, call in (
                (TypeError, "uint8", lambda: wzvc.encode(LUMA / 2)),
                (ValueError, "shape", lambda: wzvc.encode(LUMA[0])),
                (ValueError, "u plane", lambda: wzvc.encode([(LUMA[0],) * 3])),
                (ValueError, "empty", lambda: wzvc.encode([])),
                (ValueError, "fps", lambda: wzvc.encode(LUMA, fps=0)),
                (wzvc.SettingError, "quality", lambda: wzvc.encode(LUMA, quality=9)),
                (wzvc.SettingError, "sensor", lambda: wzvc.encode(LUMA, preset="sensr")),
                (wzvc.SettingError, "effort", lambda: wzvc.decode(buffer, efort="fast")),
                (TypeError, "bytes", lambda: wzvc.decode("clip.wzb")),
                (wzvc.CutShortError, "", lambda: wzvc.decode(buffer[:-40])),
                (wzvc.CorruptError, "", lambda: wzvc.decode(b"not a video at all")),
                (wzvc.TooNewError, "99", lambda: wzvc.decode(b"WZB\x63" + buffer[4:])),
                (wzvc.Error, "absent", lambda: wzvc.read_video(self.folder / "absent.y4m"))):
            with self.subTest(words), self.assertRaisesRegex(kind, words):
                call()


class SideInformation(InFolder):
    def test_a_better_estimate_takes_fewer_bits(self):
        methods = (lambda index, _: LUMA[index],
                   lambda _, references: np.mean(list(references.values()), axis=0),
                   lambda index, _: np.roll(LUMA[index], 5, axis=1))
        for preset in ("discover", "default"):
            buffer = wzvc.encode(LUMA, preset=preset, quality=7)
            sizes = [len(wzvc.decode(buffer, side_info=given).stream) for given in methods]
            self.assertTrue(sizes[0] < sizes[1] < sizes[2], (preset, sizes))

    def test_it_is_given_the_decoded_references_and_is_needed_for_a_replay(self):
        calls = {}

        def earlier(index, references):
            calls[index] = references
            return references[min(references)]

        decoded = wzvc.decode(wzvc.encode(LUMA, preset="discover"), side_info=earlier)
        np.testing.assert_equal(calls, {k: {n: decoded.frames[n] for n in (k - 1, k + 1)}
                                        for k in (1, 3)})
        np.testing.assert_equal(wzvc.decode(decoded.stream, earlier).frames, decoded.frames)
        for other in (None, lambda index, _: LUMA[index]):
            with self.assertRaisesRegex(wzvc.SettingError, "same function"):
                wzvc.decode(decoded.stream, other)

    def test_its_exception_comes_out_as_itself_and_a_bad_estimate_is_named(self):
        buffer = wzvc.encode(LUMA)
        for threads in (None, 2):
            with self.assertRaises(ZeroDivisionError):
                wzvc.decode(buffer, lambda *_: 1 / 0, threads=threads)
        for kind, words, given in ((ValueError, "shape", LUMA), (TypeError, "NoneType", None),
                                   (ValueError, "nan", LUMA[0] * np.nan)):
            with self.assertRaisesRegex(kind, words):
                wzvc.decode(buffer, lambda *_: given)

    @unittest.skipIf(np.__version__ >= "2" and not importlib.util.find_spec("cv2"),
                     ".ci/numpy2 installs neither OpenCV nor Matplotlib")
    def test_the_example_plots_optical_flow(self):
        said = subprocess.run([sys.executable, EXAMPLES / "optical_flow.py"], cwd=self.folder,
                              check=True, capture_output=True, text=True,
                              env={**os.environ, "MPLCONFIGDIR": str(self.folder)}).stdout
        self.assertRegex(said, r"BD-rate .* [+-]\d+\.\d%")
        self.assertEqual((self.folder / "optical_flow.png").read_bytes()[1:4], b"PNG")


class Manual(unittest.TestCase):
    def test_its_example_finds_the_average_worse_than_interpolation(self):
        page = EXAMPLES.parent / "research/new-ideas.md"
        code = page.read_text().split("```python")[1].split("```")[0]
        built_in, average = subprocess.check_output([sys.executable, "-c", code]).split()
        self.assertLess(float(built_in), float(average))


class Codes(unittest.TestCase):
    def test_every_code_decodes_a_binary_symmetric_channel_near_its_entropy(self):
        random = np.random.default_rng(1)
        bits = random.integers(0, 2, 1024)
        llrs = (1 - 2 * (bits ^ random.permutation(np.arange(1024) % 20 == 0))) * np.log(19)
        entropy = 1024 * 0.2864  # H(0.05)
        for name in wzvc.code_names():
            with self.subTest(name):
                code = wzvc.Code(name, 1024)
                block = code.decode(llrs, code.encode(bits))
                self.assertTrue(block.decoded)
                np.testing.assert_equal(block.bits, bits)
                self.assertTrue(0.9 * entropy < block.syndrome_bits < 1.8 * entropy)
                self.assertFalse(code.decode(llrs, code.encode(bits)[:100]).decoded)

    def test_wrong_code_blocks_are_refused(self):
        with self.assertRaisesRegex(ValueError, "shape"):
            wzvc.Code("polar", 64).encode([0, 1])
        with self.assertRaisesRegex(wzvc.SettingError, "polar"):
            wzvc.Code("polr", 64)


class Curves(unittest.TestCase):
    def test_bd_rate_takes_any_rising_measure(self):
        ssim = np.array([(50, 0.90), (90, 0.93), (200, 0.96), (390, 0.98)])
        self.assertAlmostEqual(wzvc.bd_rate(ssim, ssim * (0.8, 1)), -20)
        vmaf = np.array([(50, 60), (90, 80), (200, 95), (390, 100)])
        self.assertAlmostEqual(wzvc.bd_rate(vmaf, vmaf * (0.8, 1), measure="vmaf"), -20)
        with self.assertRaisesRegex(ValueError, "falls in VMAF"):
            wzvc.bd_rate(vmaf * (1, -1), vmaf, measure="vmaf")

    def test_bd_rate_of_a_scaled_curve_is_its_factor(self):
        curve = np.array([(50, 30), (90, 33), (200, 36), (390, 39)], float)
        self.assertAlmostEqual(wzvc.bd_rate(curve, curve * (0.8, 1)), -20)
        with self.assertRaisesRegex(ValueError, "anchor"):
            wzvc.bd_rate([1, 2, 3], curve)
