"""Train the noise model and the enhancer on a folder of clips.

Each round builds the codec with the present weights, codes new scenes with it, and trains on the
samples of the latest rounds. The weights in the source tree are replaced.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import torch

from .fit import fit
from .generate import generate
from .network import Network
from .samples import Sample, read_samples
from .scenes import read_clip
from .tasks import TASKS, Task

ROOT = Path(__file__).resolve().parents[2]
WEIGHTS = ROOT / "sideinfo" / "learned" / "weights"
ROUNDS_REMEMBERED = 3
HELD_OUT_SCENES = 30


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/train", description=__doc__)
    add = parser.add_argument
    add("clips", type=Path, help="a folder of videos that FFmpeg reads")
    add("--build", type=Path, default=ROOT / "build", help="a configured CMake build folder")
    add("--work", type=Path, default=ROOT / "build-training",
        help="where samples are kept, about 15 MB a scene; those found there are used again")
    add("--fresh", action="store_true", help="start from random weights, not the present ones")
    add("--rounds", type=int, default=3, help="default: %(default)s")
    add("--scenes", type=int, default=400, help="for each round (default: %(default)s)")
    add("--steps", type=int, default=15000, help="for each network and round (default: %(default)s)")
    add("--rate", type=float, default=0.02, help="peak learning rate (default: %(default)s)")
    add("--only", choices=[task.name for task in TASKS], help="train just this network")
    add("--hold-out", nargs="+", default=[], metavar="NAME",
        help="clips to score on and not to train on, by the start of their names")
    add("--seed", type=int, default=1, help="default: %(default)s")
    add("--threads", type=int, default=1, help="default: %(default)s")
    return parser.parse_args()


def samples_for(task: Task, files: list[Path]) -> list[Sample]:
    return [sample for file in files for sample in read_samples(file) if sample.task == task.number]


def train(options: argparse.Namespace) -> None:
    clips = [read_clip(path) for path in sorted(options.clips.iterdir()) if path.is_file()]
    held_out = [clip for clip in clips if clip.name.startswith(tuple(options.hold_out))]
    training = [clip for clip in clips if not clip.name.startswith(tuple(options.hold_out))]
    if not training:
        raise ValueError(f"{options.clips} has no clip to train on")
    if options.hold_out and not held_out:
        raise ValueError("--hold-out matches no clip's name")
    tasks = {task: WEIGHTS / f"{task.name}.wznn" for task in TASKS
             if options.only in (None, task.name)}
    options.work.mkdir(parents=True, exist_ok=True)
    checks = [options.work / "held-out.samples"] if held_out else []
    torch.manual_seed(options.seed)
    for task, path in tasks.items() if options.fresh else ():
        task.fresh_network().save(path)

    files: list[Path] = []
    for seed in range(options.seed, options.seed + options.rounds):
        files.append(options.work / f"{seed}.samples")
        subprocess.run(["cmake", "--build", options.build, "--target", "wzenc", "wzdec"], check=True)
        for file, source, scenes in [(files[-1], training, options.scenes),
                                     *((check, held_out, HELD_OUT_SCENES) for check in checks)]:
            if not file.exists():
                print(f"coding {scenes} scenes into {file}", flush=True)
                torch.manual_seed(seed)
                generate(source, scenes, options.build / "bin", seed, file)
        for task, path in tasks.items():
            network = Network.load(path)
            fit(task, network, samples_for(task, files[-ROUNDS_REMEMBERED:]),
                samples_for(task, checks), options.steps, options.rate, seed)
            network.save(path)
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
