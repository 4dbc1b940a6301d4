"""What crosses between Python and the native module: arrays, text, and threads at exit."""

import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np
import wzvc


def y4m(frames, width, height):
    return (f"YUV4MPEG2 W{width} H{height} F15:1 C420jpeg\n".encode()
            + b"".join(b"FRAME\n" + b"".join(p.tobytes() for p in frame) for frame in frames))


class Arrays(unittest.TestCase):
    """.ci/numpy2 runs these with NumPy 2 as well."""

    def assert_ordinary(self, array, shape):
        self.assertEqual((array.dtype, array.shape), (np.uint8, shape))
        self.assertTrue(array.flags.c_contiguous and array.flags.writeable)

    def test_code_blocks_go_in_and_out_in_any_layout(self):
        bits = np.random.default_rng(1).integers(0, 2, 200)
        for name in wzvc.code_names():
            code = wzvc.Code(name, 200)
            syndrome = code.encode(bits.tolist())
            self.assert_ordinary(syndrome, (code.syndrome_length,))
            np.testing.assert_equal(code.encode(np.repeat(bits, 2).astype(">i2")[::2]), syndrome)
            llrs = (4 - 8 * bits[::-1]).astype(">f4")[::-1]
            block = code.decode(llrs, np.repeat(syndrome, 2)[::2])
            self.assert_ordinary(block.bits, (200,))
            self.assertEqual(block.bits.tolist(), bits.tolist())
            self.assertLess(block.syndrome_bits, 100)

    def test_planes_of_an_odd_size_go_in_and_out(self):
        def ramp(height, width):
            return (3 * np.arange(width)[:, None] + 2 * np.arange(height)).astype(np.uint8).T

        frames = [(ramp(35, 51), ramp(18, 26) + 60, ramp(18, 26)[::-1] + 90)] * 3
        with tempfile.NamedTemporaryFile(suffix=".y4m") as file:
            Path(file.name).write_bytes(y4m(frames, 51, 35))
            np.testing.assert_equal(wzvc.read_video(file.name), frames)
        decoded = wzvc.decode(wzvc.encode(frames, preset="discover", quality=8),
                              lambda _, references: np.asfortranarray(references[0], ">f8"))
        for frame in decoded.frames:
            for plane, original in zip(frame, frames[0]):
                self.assert_ordinary(plane, original.shape)
                self.assertLess(np.abs(plane - original.astype(float)).mean(), 2)


class TextThatIsNotUtf8(unittest.TestCase):
    NAME = os.fsdecode(b"caf\xe9")

    def test_a_file_name_is_read_and_quoted(self):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"{self.NAME}_16x16.yuv")
            with self.assertRaisesRegex(wzvc.Error, r"caf\\xe9"):
                wzvc.read_video(path)
            path.write_bytes(bytes(2 * 384))
            with self.assertLogs("wzvc", "INFO") as logs:
                self.assertEqual(len(wzvc.read_video(path)), 2)
            self.assertIn(rb"caf\xe9", "".join(logs.output).encode())

    def test_a_name_or_a_setting_is_quoted(self):
        luma = np.zeros((1, 16, 16), np.uint8)
        for index, call in enumerate((lambda: wzvc.encode(luma, preset=self.NAME),
                                      lambda: wzvc.encode(luma, code=self.NAME),
                                      lambda: wzvc.encode(luma, **{self.NAME: 1}),
                                      lambda: wzvc.decode(wzvc.encode(luma), self.NAME),
                                      lambda: wzvc.read_video("scene:", size=self.NAME),
                                      lambda: wzvc.Code(self.NAME, 8))):
            with self.subTest(index), self.assertRaisesRegex(wzvc.Error, r"caf\\xe9"):
                call()


class DaemonThreads(unittest.TestCase):
    PROGRAM = """
import sys, threading, time
import numpy as np, wzvc

luma = wzvc.read_video("scene:", frames=5, size="64x48", luma_only=True)
buffer = wzvc.encode(luma, preset="discover")
code = wzvc.Code("ldpca", 512)
syndrome = code.encode(np.arange(512) % 2)
started = threading.Event()

def busy(*_):
    while True:
        time.sleep(0.001)

def work():
    started.set()
    while True:
        {}

class SlowExit:  # Gives the thread time to want the GIL while the interpreter shuts down.
    def __del__(self, sleep=time.sleep):
        sleep(0.2)

sys.modules["slow_exit"] = SlowExit()
threading.Thread(target=work, daemon=True).start()
started.wait()
time.sleep(0.1)
sys.exit(7)
"""

    def test_the_program_exits_with_its_own_status_while_one_is_at_work(self):
        for work in ("wzvc.decode(buffer)",
                     "wzvc.decode(buffer, lambda index, _: luma[index])",
                     "wzvc.decode(buffer, busy, threads=2)",
                     "wzvc.encode(luma, threads=2)",
                     "wzvc.encode(busy() if n else luma[0] for n in (0, 1))",
                     "wzvc.read_video('scene:', frames=5)",
                     "code.decode(np.ones(512), syndrome)"):
            with self.subTest(work):
                result = subprocess.run([sys.executable, "-c", self.PROGRAM.format(work)],
                                        capture_output=True, text=True, timeout=120)
                self.assertEqual((result.returncode, result.stderr), (7, ""))
