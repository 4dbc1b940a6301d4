"""Runs scenes through the real codec and keeps what its networks saw."""

import random
import subprocess
import tempfile
from pathlib import Path

import torch

from training.trainer.samples import read_samples

from .scenes import Clip, make_scene
from .video_task import VideoTask
from .views import make_pair

NETWORKS = ("noise", "enhancer", "reconstruction")  # By their number in a samples file.
USUAL_FRAMES = 17  # A longer scene gives no more samples than one of this length.


def choose_coding(task: VideoTask, rng: random.Random) -> tuple[int, list[str], list[str]]:
    """A frame count, and options for wzenc and wzdec: what the presets do, and around that."""
    qp = rng.randint(20, 41) if rng.random() < 0.85 else rng.randint(10, 50)
    shares = (39, 58, 3) if task.transform == "4x4" else (20, 80, 0)
    (preset,) = rng.choices(("default", "sensor", "discover"), shares)
    settings = {"rounding": f"{rng.uniform(0.16, 0.34):.2f}",
                "chroma_step_ratio": f"{rng.uniform(0.6, 1.2):.2f}"}
    if rng.random() < 0.15:
        settings["stages"] = rng.choice(("[0,1,3,6]", "[0,1,6]", "[0,3]", "[0,2,4,10]"))
    if rng.random() < 0.1:  # As in buffers of format 1.
        settings |= {"agreement": "0", "passes": "1"}
    frames = USUAL_FRAMES
    if preset == "default":
        settings |= {"step_ratio": f"{rng.uniform(1.0, 1.9):.2f}",
                     "key_noise_shaping": rng.choice(("0", "0.3", "0.4", "0.5", "0.6"))}
    elif preset == "sensor":
        frames = rng.choice((17, 17, 17, 25, 25, 33, 33, 65))
        settings |= {"step_ratio": f"{rng.uniform(1.2, 1.8):.2f}",
                     "step_growth": f"{rng.uniform(1.05, 1.25):.2f}",
                     "forward_step_ratio": f"{rng.uniform(1.2, 2.2):.2f}",
                     "key_interval": rng.choice(("1", "300", "300", "300")),
                     "max_gop": rng.choice(("2", "4", "4", "8", "8", "16", "16", "32", "64"))}
    else:
        settings = {}
    decoder = ["--side-info", "dense", "--set", "refine=true"]
    if rng.random() < (0.5 if preset == "discover" else 0.02) and not task.has_view:
        predictor = rng.choice(("block", "block", "average"))
        decoder = ["--side-info", predictor, "--set", "refine=false"]
    encoder = ["--preset", preset, "--key-qp", str(qp), "-q", str(rng.randint(1, 8))]
    for name, value in settings.items():
        encoder += ["--set", f"{name}={value}"]
    return frames, encoder, decoder + ["--noise-model", "learned", "--set", "enhance=false"]


def choose_live_coding(task: VideoTask, rng: random.Random) -> tuple[int, list[str], list[str]]:
    """choose_coding() for chains of P frames. Long ones teach the networks not to drift."""
    qp = rng.randint(15, 35) if rng.random() < 0.9 else rng.randint(10, 48)
    settings = {"rounding": f"{rng.uniform(0.06, 0.22):.2f}",
                "chroma_step_ratio": f"{rng.uniform(0.6, 1.0):.2f}",
                "forward_step_ratio": f"{rng.uniform(1.6, 2.8):.2f}",
                "stages": rng.choice(("[0,1,3]", "[0,1,3]", "[0,1,3]", "[0,1,3,6]", "[0,1]")),
                "passes": rng.choice(("1", "2", "2", "3", "3"))}
    if rng.random() < 0.4:
        settings |= {"forward_step_ratio": f"{rng.uniform(1.4, 2.2):.2f}",
                     "step_cascade": rng.choice(("[0,16,10,16]", "[0,12,12,12,12,12,12,12]"))}
    encoder = ["--preset", "live", "--key-qp", str(qp)]
    for name, value in settings.items():
        encoder += ["--set", f"{name}={value}"]
    effort = rng.choice(("full", "full", "fast")) if task.transform == "4x4" else "full"
    decoder = ["--effort", effort, "--set", "enhance=false"]
    return rng.choice((17, 17, 17, 33, 33, 33, 49, 65)), encoder, decoder


def choose_low_band_coding(rng: random.Random) -> tuple[int, list[str], list[str]]:
    """choose_coding() for the fast decoder of the 8x8 transform, which serves every preset."""
    preset = rng.choice(("live", "sensor"))
    encoder = ["--preset", preset, "--key-qp", str(rng.randint(16, 37))]
    if rng.random() < 0.3:
        encoder += ["--set", f"rounding={rng.uniform(0.1, 0.3):.2f}"]
    if preset == "sensor":
        encoder += ["--set", f"max_gop={rng.choice((2, 4, 8, 16, 16, 32, 32))}"]
    if rng.random() < 0.25:
        encoder.append("--no-feedback")
    return rng.choice((17, 17, 33)), encoder, ["--effort", "fast"]


def generate(tasks: list[VideoTask], clips: list[Clip], scenes: int, programs: Path, seed: int,
             output: Path) -> None:
    """Writes the samples of `scenes` scenes, for one or both networks of a decoder. The file
    appears only when it is complete."""
    by_number = {task.number: task for task in tasks}
    wanted = ["--samples-of", NETWORKS[tasks[0].number]] if len(tasks) == 1 else []
    size = tasks[0].scene_size
    rng = random.Random(seed)
    torch.manual_seed(seed)
    unfinished = output.with_name(f"{output.name}.part")
    with tempfile.TemporaryDirectory() as name, unfinished.open("wb") as file:
        folder = Path(name)

        def run(program: str, *arguments: str) -> None:
            subprocess.run([str(programs.resolve() / program), *arguments, "--threads", "1",
                            "--quiet"], cwd=folder, check=True)

        for _ in range(scenes):
            if tasks[0].decoder == "live":
                frames, encoder, decoder = choose_live_coding(tasks[0], rng)
            elif tasks[0].decoder == "low bands":
                frames, encoder, decoder = choose_low_band_coding(rng)
            else:
                frames, encoder, decoder = choose_coding(tasks[0], rng)
                decoder += ["--effort", tasks[0].decoder]
            encoder += ["--set", f"transform={tasks[0].transform}"]
            if tasks[0].has_view:
                frames = USUAL_FRAMES
                scene, view = make_pair(clips, frames, size, rng)
                subprocess.run(["ffmpeg", "-v", "error", "-y", "-i", "-", "-crf",
                                str(rng.randint(14, 30)), "-preset", "veryfast", "view.mkv"],
                               input=view, cwd=folder, check=True)
                decoder = ["dense-view" if word == "dense" else word for word in decoder]
                decoder += ["--view", "view.mkv"]
            else:
                scene = make_scene(clips, frames, rng.random() < 0.35, size, rng)
            (folder / "scene.y4m").write_bytes(scene)
            run("wzenc", "scene.y4m", "-o", "scene.wzb", *encoder)
            # One request for each code block skips the channel decoding, and changes no picture.
            if "--no-feedback" not in encoder:
                decoder += ["--max-requests", "1"]
            run("wzdec", "scene.wzb", "-o", "decoded.y4m", "--reference", "scene.y4m",
                "--write-samples", "samples", *wanted, *decoder)
            if (folder / "samples").stat().st_size == 0:  # No frame needed this network.
                continue
            for sample in read_samples(folder / "samples"):
                chance = by_number[sample.task].chance_to_keep(sample)
                if rng.random() < chance * USUAL_FRAMES / frames:
                    file.write(sample.record.data)
    unfinished.replace(output)
