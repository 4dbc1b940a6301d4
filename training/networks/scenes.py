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

# Larger clips are scaled down to this many rows, and longer ones cut, as they are read.
MOST_ROWS, MOST_FRAMES = 720, 600
# A clip with more rows than this is from a real camera, and is chosen as often as two others.
CIF_ROWS = 288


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


def pick_frames(clip: Clip, count: int, rng: random.Random) -> list[int]:
    """About 15 Hz as a rule, forwards or backwards, turning round at the clip's ends."""
    stride = max(1, round(clip.rate / rng.choice((30, 30, 15, 15, 15, 15, 10))))
    if clip.frames.shape[2] > CIF_ROWS and rng.random() < 0.7:
        stride = 1
    if rng.random() < 0.04:
        stride = 0
    last = len(clip.frames) - 1
    # A turn shows each picture twice, so slow down rather than turn often.
    while stride > 1 and stride * count > 2 * last:
        stride -= 1
    start = rng.randint(0, max(0, last - stride * count))
    indices = [last - abs((start + k * stride) % max(2 * last, 1) - last) for k in range(count)]
    return indices[::rng.choice((1, -1))]


def move_camera(frames: Tensor, size: tuple[int, int], rng: random.Random) -> Tensor:
    """A pan with some zoom, roll and shake, through a window as large as the scene."""
    count, _, rows, columns = frames.shape
    width, height = size
    speed, shake = rng.expovariate(1 / 1.2), rng.choice((0, 0.2, 0.6, 1.2, 2))
    slowness = rng.choice((1, 1, 1, 0.2, 0.03))  # A fixed camera may tremble or drift.
    time = torch.arange(count) - count / 2

    def path(drift: float, jitter: float) -> Tensor:
        return slowness * (time * rng.gauss(0, drift) + (torch.randn(count) * jitter).cumsum(0))

    zoom, roll = path(0.003, shake / 500).exp(), path(0.001, shake / 400)
    matrices = torch.stack([
        zoom * width / columns, -roll * height / columns, path(speed, shake) * 2 / columns,
        roll * width / rows, zoom * height / rows, path(speed / 2, shake) * 2 / rows], 1)
    grid = functional.affine_grid(matrices.view(-1, 2, 3), [count, 1, height, width], False)
    return functional.grid_sample(frames, grid, "bicubic", "reflection", False)


def shoot(clip: Clip, count: int, planes: int, size: tuple[int, int], rng: random.Random) -> Tensor:
    """A window of the clip, scaled down by a random factor, perhaps seen by a moving camera."""
    width, height = size
    video = clip.frames[:, :planes]
    if rng.random() < 0.3:
        video = video.transpose(2, 3)
    rows, columns = video.shape[2:]
    least = max(height / rows, width / columns)
    factor = 1.0
    if least > 1 or rng.random() < (0.5 if least > 0.6 else 0.75):
        factor = least * max(1, 1 / least) ** rng.random() ** 0.7
    moves = rng.random() < 0.3
    margin = 1.6 if moves else 1
    tall = min(rows, math.ceil(margin * height / factor))
    wide = min(columns, math.ceil(margin * width / factor))
    top, left = rng.randint(0, rows - tall), rng.randint(0, columns - wide)
    window = video[:, :, top:top + tall, left:left + wide]
    frames = window[pick_frames(clip, count, rng)].float()
    frames = frames.flip([axis for axis in (2, 3) if rng.random() < 0.5])
    if factor != 1:
        scaled = [max(height, round(tall * factor)), max(width, round(wide * factor))]
        frames = functional.interpolate(frames, scaled, mode="bicubic", antialias=True)
    return move_camera(frames, size, rng) if moves else frames[:, :, :height, :width]


def make_scene(clips: list[Clip], count: int, colour: bool, size: tuple[int, int],
               rng: random.Random) -> bytes:
    """A Y4M file. Some scenes have a cut, a dissolve, a fade or a flash; most have noise."""
    weights = [len(clip.frames) ** 0.25 * (2 if clip.frames.shape[2] > CIF_ROWS else 1)
               for clip in clips]

    def shot() -> Tensor:
        (clip,) = rng.choices(clips, weights)
        return shoot(clip, count, 3 if colour else 1, size, rng)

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
    elif rng.random() < 0.06:  # Flicker of a lamp, or of the exposure.
        gains = 1 + torch.randn(count, 1, 1) * rng.uniform(0, 0.06)
        frames[:, 0] = (frames[:, 0] + 112) * gains - 112
    (noise,) = rng.choices((0, 0.7, 1.5, 3, 8), (45, 27, 20, 6, 2))
    return y4m_of(frames + 128.5 + torch.randn(frames.shape) * noise)


def y4m_of(frames: Tensor) -> bytes:
    _, plane_count, height, width = frames.shape
    colour = plane_count > 1
    planes = [frames[:, 0]]
    if colour:
        planes.append(functional.avg_pool2d(frames[:, 1:], 2))
    samples = torch.cat([plane.flatten(1) for plane in planes], 1).clamp(0, 255).byte().numpy()
    header = f"YUV4MPEG2 W{width} H{height} F15:1 Ip C{'420jpeg' if colour else 'mono'}\n"
    return header.encode() + b"".join(b"FRAME\n" + frame.tobytes() for frame in samples)
