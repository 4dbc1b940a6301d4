"""Raw video through read_video()."""

import tempfile
import unittest

import numpy as np
import wzvc


class RawVideo(unittest.TestCase):
    def test_padded_rows_are_cropped(self) -> None:
        padded = np.random.default_rng(1).integers(0, 256, (2, 16, 32), dtype=np.uint8)
        with tempfile.NamedTemporaryFile(suffix=".yuv") as file:
            padded.tofile(file.name)
            read = wzvc.read_video(file.name, size="20x16", pixel_format="grey", stride=32)
        np.testing.assert_equal(read, padded[:, :, :20])

    def test_samples_of_another_depth_draw_a_warning(self) -> None:
        deep = np.random.default_rng(1).integers(0, 1024, (16, 32), dtype="<u2")
        with tempfile.NamedTemporaryFile(suffix=".yuv") as file:
            deep.tofile(file.name)
            with self.assertLogs("wzvc", "WARNING") as logs:
                wzvc.read_video(file.name, size="32x16", pixel_format="grey")
        self.assertIn("look 10-bit", logs.output[0])
