"""Short, varied scenes cut from the training clips."""

import math
import random
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

WIDTH, HEIGHT = 128, 96
# Larger clips are scaled down to this many rows, and longer ones cut, as they are read.
MOST_ROWS, MOST_FRAMES = 288, 600


@dataclass
class Clip:
    name: str
    rate: float
    frames: Tensor  # Bytes: (frame, Y U V, row, column), with chroma at full size.


def read_clip(path: Path) -> Clip:
    command = ["ffmpeg", "-v", "error", "-nostdin", "-i", f"file:{path}", "-frames:v",
               str(MOST_FRAMES), "-vf", f"scale=-2:'min(ih,{MOST_ROWS})'", "-pix_fmt", "yuv444p",
               "-f", "yuv4mpegpipe", "-"]
    done = subprocess.run(command, capture_output=True)
    header, _, body = done.stdout.partition(b"\n")
    if done.returncode or not body:
        raise ValueError(f"FFmpeg finds no video in {path}; keep only clips in that folder")
    tags = {tag[0]: tag[1:] for tag in header.decode().split()}
    width, height = int(tags["W"]), int(tags["H"])
    numerator, denominator = map(int, tags["F"].split(":"))
    frames = np.frombuffer(body, np.uint8).reshape(-1, len("FRAME\n") + 3 * width * height)
    pictures = torch.tensor(frames[:, len("FRAME\n"):]).view(-1, 3, height, width)
    return Clip(path.stem, numerator / denominator, pictures)


def pick_frames(clip: Clip, count: int, rng: random.Random) -> Tensor:
    """About 15 Hz as a rule, forwards or backwards, turning round at the clip's ends."""
    stride = max(1, round(clip.rate / rng.choice((30, 30, 15, 15, 15, 15, 10))))
    if rng.random() < 0.02:
        stride = 0
    last = len(clip.frames) - 1
    # A turn shows each picture twice, so slow down rather than turn often.
    while stride > 1 and stride * count > 2 * last:
        stride -= 1
    start = rng.randint(0, max(0, last - stride * count))
    indices = [last - abs((start + k * stride) % max(2 * last, 1) - last) for k in range(count)]
    return clip.frames[indices[::rng.choice((1, -1))]]


def move_camera(frames: Tensor, rng: random.Random) -> Tensor:
    """A pan with some zoom, roll and shake, through a window as large as the scene."""
    count, _, rows, columns = frames.shape
    speed, shake = rng.expovariate(1 / 1.2), rng.choice((0, 0.2, 0.6, 1.2, 2))
    time = torch.arange(count) - count / 2

    def path(drift: float, jitter: float) -> Tensor:
        return time * rng.gauss(0, drift) + (torch.randn(count) * jitter).cumsum(0)

    zoom, roll = path(0.003, shake / 500).exp(), path(0.001, shake / 400)
    matrices = torch.stack([
        zoom * WIDTH / columns, -roll * HEIGHT / columns, path(speed, shake) * 2 / columns,
        roll * WIDTH / rows, zoom * HEIGHT / rows, path(speed / 2, shake) * 2 / rows], 1)
    grid = functional.affine_grid(matrices.view(-1, 2, 3), [count, 1, HEIGHT, WIDTH], False)
    return functional.grid_sample(frames, grid, "bicubic", "reflection", False)


def shoot(clip: Clip, count: int, planes: int, rng: random.Random) -> Tensor:
    frames = pick_frames(clip, count, rng)[:, :planes].float()
    if rng.random() < 0.3:
        frames = frames.transpose(2, 3)
    frames = frames.flip([axis for axis in (2, 3) if rng.random() < 0.5])
    least = max(HEIGHT / frames.shape[2], WIDTH / frames.shape[3])
    if least > 1 or rng.random() < (0.5 if least > 0.6 else 0.85):
        factor = least * max(1, 1 / least) ** rng.random()
        size = [math.ceil(side * factor) for side in frames.shape[2:]]
        frames = functional.interpolate(frames, size, mode="bicubic", antialias=True)
    if rng.random() < 0.3:
        return move_camera(frames, rng)
    top = rng.randint(0, frames.shape[2] - HEIGHT)
    left = rng.randint(0, frames.shape[3] - WIDTH)
    return frames[:, :, top:top + HEIGHT, left:left + WIDTH]


def make_scene(clips: list[Clip], count: int, colour: bool, rng: random.Random) -> bytes:
    """A Y4M file. Some scenes have a cut, a dissolve, a fade or a flash; most have noise."""

    def shot() -> Tensor:
        (clip,) = rng.choices(clips, [len(clip.frames) ** 0.25 for clip in clips])
        return shoot(clip, count, 3 if colour else 1, rng)

    frames = (shot() - 128) * rng.uniform(0.7, 1.25)
    event, moment = rng.random(), rng.randrange(count)
    ramp = ((torch.arange(count) - moment) / rng.uniform(4, 20)).clamp(0, 1).view(-1, 1, 1, 1)
    if event < 0.13:
        frames[moment:] = shot()[moment:] - 128
    elif event < 0.15:
        frames = torch.lerp(frames, shot() - 128, ramp)
    elif event < 0.18:
        frames[:, :1] = torch.lerp(frames[:, :1], torch.tensor(rng.choice((-112.0, 107.0))), ramp)
    elif event < 0.21:
        frames[moment, 0] += rng.uniform(-30, 80)
    if rng.random() < 0.1:
        frames[:, 0] += torch.randn(count, 1, 1) * rng.uniform(0, 1.5)  # Flicker.
    (noise,) = rng.choices((0, 0.7, 1.5, 3, 8), (45, 27, 20, 6, 2))
    frames = frames + 128.5 + torch.randn(frames.shape) * noise
    planes = [frames[:, 0]]
    if colour:
        planes.append(functional.avg_pool2d(frames[:, 1:], 2))
    samples = torch.cat([plane.flatten(1) for plane in planes], 1).clamp(0, 255).byte().numpy()
    header = f"YUV4MPEG2 W{WIDTH} H{HEIGHT} F15:1 Ip C{'420jpeg' if colour else 'mono'}\n"
    return header.encode() + b"".join(b"FRAME\n" + frame.tobytes() for frame in samples)
