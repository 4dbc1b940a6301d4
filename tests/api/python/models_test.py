"""A researcher's own models, the statistics of bit planes, and the packet-loss experiment."""

import csv
import json
import subprocess
import sys
import unittest

import numpy as np
import wzvc
from codec_test import COLOUR, EXAMPLES, LUMA, PROGRAMS, InFolder

BUFFER = wzvc.encode(LUMA, preset="discover", quality=8)


def wz_bits(decoded):
    return sum(frame["bits"] for frame in decoded.stats if frame["type"] == "wz")


def dct_band(picture, row, column):
    """One band of the orthonormal form of H.264's 4x4 transform."""
    basis = np.array([[1, 1, 1, 1], [2, 1, -1, -2], [1, -1, -1, 1], [1, -2, 2, -1]], float)
    basis /= np.linalg.norm(basis, axis=1, keepdims=True)
    blocks = picture.reshape(picture.shape[0] // 4, 4, -1, 4)
    return np.einsum("i,aibj,j->ab", basis[row], blocks, basis[column])


class OwnModels(unittest.TestCase):
    def test_a_true_sigma_makes_perfect_side_information_cheap(self):
        bare = wzvc.decode(BUFFER, lambda index, _: LUMA[index])
        sure = wzvc.decode(BUFFER, lambda index, _: (LUMA[index], 0.05))
        mapped = wzvc.decode(BUFFER, lambda index, _: (LUMA[index], np.full((48, 64), 0.05)))
        self.assertLess(wz_bits(sure), 0.7 * wz_bits(bare))
        self.assertEqual(sure.stream, mapped.stream)

    def test_a_noise_model_sees_only_bins_that_are_decoded_and_true(self):
        stages = []

        def model(stage):
            stages.append(stage)
            return stage.mean, stage.scale

        wzvc.decode(BUFFER, noise_model=model)
        self.assertEqual({stage.index for stage in stages}, {1, 3})
        for stage in stages:
            self.assertEqual(set(stage.references), {stage.index - 1, stage.index + 1})
            self.assertTrue(np.isinf(stage.high[list(stage.next_bands)]).all())
            dc = dct_band(LUMA[stage.index], 0, 0)
            self.assertTrue(((stage.low[0] - 0.3 <= dc) & (dc <= stage.high[0] + 0.3)).all())
        self.assertTrue(np.isfinite(stages[-1].high[0]).any())

    def test_a_worse_noise_model_costs_bits_and_only_it_replays_the_stream(self):
        def wide(stage):
            return stage.mean, 8 * stage.scale

        decoded = wzvc.decode(BUFFER, noise_model=wide)
        self.assertGreater(wz_bits(decoded), 1.2 * wz_bits(wzvc.decode(BUFFER)))
        np.testing.assert_equal(wzvc.decode(decoded.stream, noise_model=wide).frames,
                                decoded.frames)
        for other in (None, lambda stage: (stage.mean, stage.scale)):
            with self.assertRaises((wzvc.Error, ValueError)):
                wzvc.decode(decoded.stream, noise_model=other)

    def test_bad_results_are_named(self):
        for model, words in ((lambda stage: stage.mean, "mean, scale"),
                             (lambda stage: (stage.mean, np.nan), "finite"),
                             (lambda stage: (np.zeros(7), 1), "shape")):
            with self.assertRaisesRegex((TypeError, ValueError, wzvc.Error), words):
                wzvc.decode(BUFFER, noise_model=model)

    def test_side_information_and_its_psnr_are_returned(self):
        decoded = wzvc.decode(BUFFER, "previous", reference=LUMA, keep_side_info=True)
        self.assertIsNone(decoded.side_info[0])
        np.testing.assert_equal(decoded.side_info[1], decoded.frames[0])
        error = np.mean((decoded.frames[0] - LUMA[1].astype(float)) ** 2)
        self.assertAlmostEqual(decoded.stats[1]["side_info_psnr"], 10 * np.log10(255**2 / error))

    def test_damage_is_concealed_on_request(self):
        damaged = bytearray(wzvc.encode(np.concatenate([LUMA, LUMA]), preset="discover"))
        damaged[len(damaged) // 3] ^= 1
        with self.assertLogs("wzvc", "WARNING"):
            decoded = wzvc.decode(damaged, conceal=True)
        self.assertEqual(len(decoded.frames), 10)
        self.assertIn("lost", [frame["type"] for frame in decoded.stats])

    def test_the_video_itself_is_a_good_view(self):
        helped = wzvc.decode(BUFFER, views=[LUMA])
        self.assertLess(wz_bits(helped), 0.9 * wz_bits(wzvc.decode(BUFFER)))

    def test_a_matrix_of_ones_own_is_read_row_by_row(self):
        q1 = [16, 8, 0, 0, 8] + [0] * 11
        own = wzvc.decode(wzvc.encode(LUMA, preset="discover", quality=8, key_qp=30, matrix=q1))
        usual = wzvc.decode(wzvc.encode(LUMA, preset="discover", quality=1, key_qp=30))
        np.testing.assert_equal(own.frames, usual.frames)

    def test_discover_codes_chroma_no_finer_than_its_key_frames(self):
        def chroma_lead(**settings):
            buffer = wzvc.encode(COLOUR, preset="discover", quality=8, **settings)
            stats = wzvc.decode(buffer, reference=COLOUR).stats
            return stats[1]["psnr"][1] - stats[0]["psnr"][1], stats[1]["psnr"][0]

        (lead, luma), (old_lead, old_luma) = chroma_lead(), chroma_lead(match_chroma=False)
        self.assertLess(abs(lead), min(2, old_lead))
        self.assertEqual(luma, old_luma)


class Programs(InFolder):
    def run_here(self, *command):
        return subprocess.run(command, cwd=self.folder, check=True, capture_output=True,
                              text=True).stdout

    def rows(self, name):
        with open(self.folder / name, encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    def test_the_example_of_a_noise_model_ends_in_a_figure(self):
        said = self.run_here(sys.executable, "-B", EXAMPLES / "noise_model.py")
        self.assertRegex(said, r"Wyner-Ziv frames: -\d")
        report = (self.folder / "noise_model" / "report.html").read_text()
        self.assertLess(report.index("<svg"), report.index("<table"))
        self.assertIn("learns from bands", report)

    def test_the_bit_planes_add_up_to_their_frames(self):
        (self.folder / "b.wzb").write_bytes(BUFFER)
        self.run_here(PROGRAMS / "wzdec", "b.wzb", "--stats", "s.json", "--bit-plane-stats",
                      "planes.csv")
        frame = json.loads((self.folder / "s.json").read_text())["frames"][1]
        rows = [row for row in self.rows("planes.csv") if row["frame"] == "1"]
        self.assertEqual(len(rows), 63)  # The bit planes of DISCOVER's eighth matrix.
        for part in ("syndrome", "check"):
            self.assertEqual(sum(int(row[f"{part}_bits"]) for row in rows), frame["bits"][part])
        self.assertAlmostEqual(sum(float(row["ideal_bits"]) for row in rows), frame["ideal_bits"],
                               delta=5)

    def test_a_frame_step_takes_every_nth_frame(self):
        self.run_here(PROGRAMS / "wzenc", "scene:", "--size", "64x48", "--frames", "3",
                      "--frame-step", "2", "--preset", "discover", "-q", "8", "-o", "b.wzb")
        decoded = wzvc.decode((self.folder / "b.wzb").read_bytes(), reference=COLOUR[::2])
        self.assertEqual(decoded.fps, 7.5)
        self.assertGreater(min(frame["psnr"][0] for frame in decoded.stats), 33)

    def test_lost_packets_cost_quality_and_bits(self):
        self.run_here(PROGRAMS / "wzlab", "packet-loss", "--quick", "--out", ".")
        whole, lossy = self.rows("packet-loss.csv")[:2]
        self.assertGreater(float(lossy["kbit/s"]), float(whole["kbit/s"]))
        for codec in ("wzvc discover", "x264 intra", "x264 IP GOP 2"):
            self.assertLess(float(lossy[codec]), float(whole[codec]) - 0.5)
        self.assertGreater(float(lossy["x264 IP GOP 2, resent"]), float(lossy["x264 IP GOP 2"]))
