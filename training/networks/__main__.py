"""Train the networks of the newest decoder revision on a folder of clips.

Each round builds the codec with the present weights, codes new scenes with it, and trains on what
the networks saw there. The revision's weights in the source tree are replaced, unless they are
sealed. Run the same command again to resume after an interruption.
"""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

import torch

from training.trainer.fit import fit
from training.trainer.network import Network
from training.trainer.samples import Sample, read_samples
from training.trainer.weights_file import refuse_if_sealed

from .generate import generate
from .scenes import Clip, read_clip
from .tasks import TASKS
from .video_task import VideoTask

ROOT = Path(__file__).resolve().parents[2]
SCENES, HELD_OUT_SCENES = 200, 24  # SCENES is the count in the first round.


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/train", description=__doc__)
    add = parser.add_argument
    add("clips", type=Path, help="a folder of videos that FFmpeg reads")
    add("--build", type=Path, default=ROOT / "build", help="a configured CMake build folder")
    add("--work", type=Path, default=ROOT / "build-training",
        help="where each round's samples and weights are kept; those found there are used again")
    add("--only", choices=[task.name for task in TASKS], action="append",
        help="train this network alone; may be given more than once")
    add("--fresh", action="store_true", help="start from random weights, not the present ones")
    add("--rounds", type=int, default=2, help="each is twice as long as the last (default: 2)")
    add("--effort", type=float, default=1, help="scales the number of scenes and of steps")
    add("--rate", type=float, default=0.004, help="peak learning rate (default: %(default)s)")
    add("--keep", type=float, default=0.5,
        help="the share of the starting weights in the result, unless --fresh (default: 0.5)")
    add("--hold-out", nargs="+", default=[], metavar="NAME",
        help="clips to score on and not to train on, by the start of their names")
    add("--seed", type=int, default=1, help="default: %(default)s")
    add("--threads", type=int, default=1, help="default: %(default)s")
    options = parser.parse_args()
    if min(options.rounds, options.effort, options.rate, options.threads) <= 0:
        parser.error("--rounds, --effort, --rate and --threads must be above 0")
    if not 0 <= options.keep < 1:
        parser.error("--keep must be at least 0, and under 1")
    return options


def split_clips(folder: Path, hold_out: tuple[str, ...]) -> tuple[list[Clip], list[Clip]]:
    """The clips to train on, and those to score on."""
    clips = [read_clip(path) for path in sorted(folder.iterdir()) if path.is_file()]
    training = [clip for clip in clips if not clip.name.startswith(hold_out)]
    if not training:
        raise ValueError(f"{folder} has no clip to train on")
    if hold_out and len(training) == len(clips):
        raise ValueError("--hold-out matches no clip's name")
    return training, [clip for clip in clips if clip.name.startswith(hold_out)]


def newest_weights() -> Path:
    folders = (ROOT / "learning" / "weights").glob("revision-*")
    return max(folders, key=lambda folder: int(folder.name.split("-")[1]))


def train_round(options: argparse.Namespace, tasks: list[VideoTask], number: int,
                training: list[Clip], held_out: list[Clip]) -> None:
    """The tasks are of one decoder and transform, so the same scenes serve them all."""
    seed, size = 1000 * options.seed + number, options.effort * 2 ** (number - 1)

    def file_of(round_number: int, name: str) -> Path:
        work: Path = options.work
        return work / f"{round_number}.{'+'.join(each.name for each in tasks)}.{name}"

    def samples_of(task: VideoTask, clips: list[Clip], count: int, scene_seed: int,
                   name: str) -> list[Sample]:
        """Those of this round and of every earlier one. A network that sees only what its
        predecessor decoded learns to undo that one's bias, and then overshoots in every frame."""
        file = file_of(number, name)
        if not file.exists():
            subprocess.run(["cmake", "--build", options.build, "--target", "wzenc", "wzdec"],
                           check=True)
            print(f"coding {count} scenes into {file}", flush=True)
            generate(tasks, clips, count, options.build / "bin", scene_seed, file)
        return [sample for earlier in range(1, number + 1)
                for sample in read_samples(file_of(earlier, name)) if sample.task == task.number]

    for task in tasks:
        present = newest_weights() / f"{task.name}.wznn"
        result = options.work / f"{number}.{task.name}.wznn"
        if not result.exists():
            samples = samples_of(task, training, max(2, round(SCENES * size)), seed, "samples")
            checks = samples_of(task, held_out, HELD_OUT_SCENES, 0, "held-out") if held_out else []
            inputs = samples[0].features.shape[2] + len(samples[0].constants)
            torch.manual_seed(seed)
            fresh = options.fresh and number == 1
            network = task.fresh_network(inputs) if fresh else Network.load(present)
            fit(task, network, samples, checks, max(1, round(task.steps * size)), options.rate,
                seed, result.with_suffix(".checkpoint"))
            network.save(result)
        Network.load(result).save(present)


def train(options: argparse.Namespace) -> None:
    tasks = [task for task in TASKS if options.only is None or task.name in options.only]
    for task in tasks:
        refuse_if_sealed(newest_weights() / f"{task.name}.wznn")
    training, held_out = split_clips(options.clips, tuple(options.hold_out))
    options.work.mkdir(parents=True, exist_ok=True)
    starts = {task.name: options.work / f"0.{task.name}.wznn" for task in tasks}
    for name, start in starts.items():
        if not start.exists():
            shutil.copyfile(newest_weights() / f"{name}.wznn", start)
    by_coding: dict[tuple[str, str, bool], list[VideoTask]] = {}
    for task in tasks:
        by_coding.setdefault((task.decoder, task.transform, task.has_view), []).append(task)
    for number in range(1, options.rounds + 1):
        for together in by_coding.values():
            train_round(options, together, number, training, held_out)
    for name, start in ({} if options.fresh else starts).items():
        present = newest_weights() / f"{name}.wznn"
        Network.load(present).averaged_with(Network.load(start), options.keep).save(present)
    print(f"the new weights are in {newest_weights()}; build again to use them")


def main() -> None:
    options = parse_arguments()
    torch.set_num_threads(options.threads)
    try:
        train(options)
    except (OSError, ValueError, ArithmeticError, subprocess.CalledProcessError) as error:
        sys.exit(f"train: {error}")


if __name__ == "__main__":
    main()
