"""Key frames without enough memory: neither the settings nor the input are to blame."""

import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import wzvc

PROGRAMS = Path(wzvc.__file__).parents[2] / "bin"


class OutOfMemory(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        (self.folder / "in.y4m").write_bytes(
            b"YUV4MPEG2 W2048 H2048 F15:1 Cmono\nFRAME\n" + bytes(2048 * 2048))

    def run_in(self, megabytes, command):
        return subprocess.run(f"ulimit -d {megabytes * 1024} && {PROGRAMS}/{command} --quiet",
                              shell=True, cwd=self.folder, capture_output=True, text=True)

    def assert_names_memory_until_it_works(self, command):
        """Raises the limit in steps, so that one allocation after another is the one to fail."""
        messages = []
        for megabytes in range(4, 1000, 4):
            if not messages and self.run_in(megabytes, command + " --version").returncode != 0:
                continue  # The program cannot even be loaded.
            result = self.run_in(megabytes, command)
            if result.returncode == 0:
                break
            messages.append(result.stderr)
            self.assertEqual(result.returncode, 1, result.stderr)
            self.assertNotRegex(result.stderr, "key_options|H.264")
        self.assertEqual(result.returncode, 0)
        self.assertGreater(sum("out of memory" in message for message in messages), 2)

    def test_the_programs_exit_with_1(self):
        self.assert_names_memory_until_it_works("wzenc in.y4m --preset discover -o b.wzb")
        self.assert_names_memory_until_it_works("wzdec b.wzb --threads 1 -o out.y4m")

    def test_python_raises_memory_error(self):
        program = """
import resource, numpy as np, wzvc
luma = np.zeros((1, 2048, 2048), np.uint8)
used = int(open("/proc/self/statm").read().split()[5]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_DATA, (used + 2**24,) * 2)
try:
    wzvc.encode(luma)
except MemoryError as error:
    print(error)
"""
        said = subprocess.check_output([sys.executable, "-c", program], text=True,
                                       env={**os.environ, "OPENBLAS_NUM_THREADS": "1"})
        self.assertIn("out of memory", said)
