"""Train the noise model and the enhancer on a folder of clips.

Each round builds the codec with the present weights, codes new scenes with it, and trains on the
samples of this round and the one before. Each round is twice as long as the last. The weights in
the source tree are replaced. Run the same command again to resume after an interruption.
"""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

import torch

from .fit import fit
from .generate import generate
from .network import Network
from .samples import Sample, read_samples
from .scenes import Clip, read_clip
from .tasks import TASKS, Task

ROOT = Path(__file__).resolve().parents[2]
WEIGHTS = ROOT / "sideinfo" / "learned" / "weights"
FIRST_SCENES, HELD_OUT_SCENES = 150, 30


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/train", description=__doc__)
    add = parser.add_argument
    add("clips", type=Path, help="a folder of videos that FFmpeg reads")
    add("--build", type=Path, default=ROOT / "build", help="a configured CMake build folder")
    add("--work", type=Path, default=ROOT / "build-training",
        help="where each round's samples and weights are kept; those found there are used again")
    add("--fresh", action="store_true", help="start from random weights, not the present ones")
    add("--rounds", type=int, default=3, help="default: %(default)s")
    add("--effort", type=float, default=1, help="scales the number of scenes and of steps")
    add("--rate", type=float, default=0.01, help="peak learning rate (default: %(default)s)")
    add("--hold-out", nargs="+", default=[], metavar="NAME",
        help="clips to score on and not to train on, by the start of their names")
    add("--seed", type=int, default=1, help="default: %(default)s")
    add("--threads", type=int, default=1, help="default: %(default)s")
    options = parser.parse_args()
    if min(options.rounds, options.effort, options.rate, options.threads) <= 0:
        parser.error("--rounds, --effort, --rate and --threads must be above 0")
    return options


def samples_for(task: Task, files: list[Path]) -> list[Sample]:
    return [sample for file in files for sample in read_samples(file) if sample.task == task.number]


def split_clips(folder: Path, hold_out: tuple[str, ...]) -> tuple[list[Clip], list[Clip]]:
    """The clips to train on, and those to score on."""
    clips = [read_clip(path) for path in sorted(folder.iterdir()) if path.is_file()]
    training = [clip for clip in clips if not clip.name.startswith(hold_out)]
    if not training:
        raise ValueError(f"{folder} has no clip to train on")
    if hold_out and len(training) == len(clips):
        raise ValueError("--hold-out matches no clip's name")
    return training, [clip for clip in clips if clip.name.startswith(hold_out)]


def train(options: argparse.Namespace) -> None:
    def code_scenes(clips: list[Clip], count: int, seed: int, name: str) -> Path:
        file: Path = options.work / f"{name}.samples"
        if not file.exists():
            subprocess.run(["cmake", "--build", options.build, "--target", "wzenc", "wzdec"],
                           check=True)
            print(f"coding {count} scenes into {file}", flush=True)
            torch.manual_seed(seed)
            generate(clips, count, options.build / "bin", seed, file)
        return file

    training, held_out = split_clips(options.clips, tuple(options.hold_out))
    options.work.mkdir(parents=True, exist_ok=True)
    torch.manual_seed(options.seed)
    for task in TASKS if options.fresh else ():
        task.fresh_network().save(WEIGHTS / f"{task.name}.wznn")
    files: list[Path] = []
    for number in range(1, options.rounds + 1):
        seed, size = 1000 * options.seed + number, options.effort * 2 ** (number - 1)
        files.append(code_scenes(training, max(2, round(FIRST_SCENES * size)), seed, str(number)))
        checks = [code_scenes(held_out, HELD_OUT_SCENES, 0, "held-out")] if held_out else []
        for task in TASKS:
            present = WEIGHTS / f"{task.name}.wznn"
            result = options.work / f"{number}.{task.name}.wznn"
            if not result.exists():
                network = Network.load(present)
                fit(task, network, samples_for(task, files[-2:]), samples_for(task, checks),
                    max(1, round(task.steps * size)), options.rate, seed)
                network.save(result)
            shutil.copyfile(result, present)
    print(f"the new weights are in {WEIGHTS}; build again to use them")


def main() -> None:
    options = parse_arguments()
    torch.set_num_threads(options.threads)
    try:
        train(options)
    except (OSError, ValueError, ArithmeticError, subprocess.CalledProcessError) as error:
        sys.exit(f"train: {error}")


if __name__ == "__main__":
    main()
