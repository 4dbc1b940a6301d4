"""Runs scenes through the real codec and keeps what its networks saw."""

import random
import subprocess
import tempfile
from pathlib import Path

from .samples import read_samples
from .scenes import Clip, make_scene
from .tasks import TASKS


def choose_coding(rng: random.Random) -> tuple[int, list[str], list[str]]:
    """A frame count, and options for wzenc and wzdec."""
    qp = rng.randint(23, 41) if rng.random() < 0.8 else rng.randint(12, 50)
    settings = {"step_ratio": f"{rng.uniform(1.2, 2.5):.2f}",
                "rounding": f"{rng.uniform(0.18, 0.42):.2f}",
                "stages": rng.choice(["[0,1,3,6]"] * 4 + ["[0,1,6]", "[0,3]", "[0,2,4,10]"])}
    (kind,) = rng.choices(("default", "sensor", "discover"), (58, 37, 5))
    frames, gop = 17, 2
    if kind == "sensor":
        gop = rng.choice((4, 6, 8, 8, 13, 16, 16, 24, 32))
        frames = max(gop, 16 // gop * gop) + 1
        settings |= {"step_ratio": f"{rng.uniform(1.0, 2.6):.2f}",
                     "step_growth": f"{rng.uniform(1.0, 1.25):.2f}",
                     "key_speed": rng.choice(("ultrafast", "superfast") * 2 + ("medium",))}
    decoder = ["--side-info", "dense", "--set", "refine=true"]
    if kind == "discover":
        settings = {}
    if rng.random() < (0.5 if kind == "discover" else 0.02):
        predictor = rng.choice(("block", "block", "average"))
        decoder = ["--side-info", predictor, "--set", "refine=false"]
    encoder = ["--preset", kind, "--gop", str(gop), "--key-qp", str(qp),
               "-q", str(rng.randint(1, 8))]
    for name, value in settings.items():
        encoder += ["--set", f"{name}={value}"]
    return frames, encoder, decoder + ["--noise-model", "learned", "--set", "enhance=false"]


def generate(clips: list[Clip], scenes: int, programs: Path, seed: int, output: Path) -> None:
    """Writes the samples of so many scenes. The file appears only when it is whole."""
    rng = random.Random(seed)
    tasks = {task.number: task for task in TASKS}
    unfinished = output.with_suffix(".part")
    with tempfile.TemporaryDirectory() as name, unfinished.open("wb") as file:
        folder = Path(name)

        def run(program: str, *arguments: str) -> None:
            subprocess.run([str(programs.resolve() / program), *arguments, "--threads", "1",
                            "--quiet"], cwd=folder, check=True)

        for _ in range(scenes):
            frames, encoder, decoder = choose_coding(rng)
            colour = rng.random() < 0.15
            (folder / "scene.y4m").write_bytes(make_scene(clips, frames, colour, rng))
            run("wzenc", "scene.y4m", "-o", "scene.wzb", *encoder)
            # One request for each word skips the channel decoding, and changes no picture.
            run("wzdec", "scene.wzb", "-o", "decoded.y4m", "--max-requests", "1", "--reference",
                "scene.y4m", "--write-samples", "samples", *decoder)
            for sample in read_samples(folder / "samples"):
                if rng.random() < tasks[sample.task].chance_to_keep(sample) * 17 / max(17, frames):
                    file.write(sample.record.data)
    unfinished.replace(output)
