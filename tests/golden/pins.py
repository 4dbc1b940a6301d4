#!/usr/bin/env python3
"""Compare the programs with tests/golden/pins.txt, or write their results into that file."""

import argparse
import hashlib
import json
import subprocess
import sys
from pathlib import Path
from statistics import mean
from typing import Callable, NamedTuple

PINS = Path(__file__).resolve().with_name("pins.txt")
SIZE_MARGIN = 0.02
PSNR_MARGIN = 0.1  # In dB.
EXIT_SKIPPED = 77


def output_of(*command: object, given: bytes = b"") -> bytes:
    words = [str(word) for word in command]
    result = subprocess.run(words, input=given, capture_output=True)
    if result.returncode != 0:
        sys.exit(f"pins: '{' '.join(words)}' failed:\n{result.stderr.decode(errors='replace')}")
    return result.stdout


def encode(programs: Path, options: str) -> bytes:
    return output_of(programs / "wzenc", "scene:", "-o", "-", *options.split())


def x264_version(_programs: Path, _options: str) -> str:
    # This must not depend on our encoder, or a fault there could turn the hashes off.
    return output_of("pkg-config", "--modversion", "x264").decode().strip()


def buffer_hash(programs: Path, options: str) -> str:
    return hashlib.sha256(encode(programs, options)).hexdigest()[:16]


def compression(programs: Path, options: str) -> str:
    encoder_options, _, decoder_options = options.partition("|")
    stats = json.loads(output_of(programs / "wzdec", "-", "--reference", "scene:", "--stats", "-",
                                 *decoder_options.split(), given=encode(programs, encoder_options)))
    frames = stats["frames"]
    # In a short clip the key frames would hide a change in the Wyner-Ziv frames.
    wz_bits = sum(sum(frame["bits"].values()) for frame in frames if frame["type"] == "wz")
    psnrs = [f"{mean(plane):.2f}" for plane in zip(*(frame["psnr"] for frame in frames))]
    return f"{stats['stream_bytes']:5} {wz_bits // 8:5} {' '.join(psnrs)}"


def is_within_margins(pinned: str, found: str) -> bool:
    old, new = ([float(word) for word in text.split()] for text in (pinned, found))
    margins = [SIZE_MARGIN * size for size in old[:2]] + [PSNR_MARGIN] * len(old[2:])
    return len(old) == len(new) and all(abs(a - b) <= most for a, b, most in zip(old, new, margins))


class Kind(NamedTuple):
    measure: Callable[[Path, str], str]
    agrees: Callable[[str, str], bool] = str.__eq__


KINDS = {"x264": Kind(x264_version), "hashes": Kind(buffer_hash),
         "compression": Kind(compression, is_within_margins)}


class Pin(NamedTuple):
    line: int
    result: str
    options: str


def pins_of(lines: list[str], kind: str) -> list[Pin]:
    pins, section = [], ""
    for number, line in enumerate(lines):
        if line.startswith("["):
            section = line.strip("[]")
        elif section == kind and line and not line.startswith("#"):
            result, _, options = line.partition(":")
            pins.append(Pin(number, result.strip(), options.strip()))
    if not pins:
        sys.exit(f"pins: {PINS} has no rows under [{kind}]")
    return pins


def count_differences(programs: Path, lines: list[str], kind: str) -> int:
    count = 0
    for pin in pins_of(lines, kind):
        found = KINDS[kind].measure(programs, pin.options).strip()
        if not KINDS[kind].agrees(pin.result, found):
            print(f"{PINS}:{pin.line + 1}: {pin.options}\n  pinned {pin.result}\n  found  {found}")
            count += 1
    return count


def check(programs: Path, lines: list[str], kind: str) -> int:
    count = count_differences(programs, lines, kind)
    if count == 0:
        return 0
    if kind == "hashes" and count_differences(programs, lines, "x264") > 0:
        print("Skipped: the hashes were made with another x264, which may write other key frames.")
        return EXIT_SKIPPED
    print(f"{count} rows differ. The top of pins.txt says when they may be made again.")
    return 1


def remake(programs: Path, lines: list[str], kind: str) -> None:
    for part in ["x264", kind] if kind == "hashes" else [kind]:
        for pin in pins_of(lines, part):
            lines[pin.line] = f"{KINDS[part].measure(programs, pin.options)} : {pin.options}"
    PINS.write_text("\n".join(lines) + "\n")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["hashes", "compression"])
    parser.add_argument("--remake", action="store_true", help="replace the pinned results")
    parser.add_argument("--programs", type=Path, default=PINS.parents[2] / "build/bin",
                        help="the folder of wzenc and wzdec (build/bin)")
    arguments = parser.parse_args()
    programs, lines = arguments.programs.resolve(), PINS.read_text().splitlines()
    if not arguments.remake:
        return check(programs, lines, arguments.kind)
    remake(programs, lines, arguments.kind)
    return 0


if __name__ == "__main__":
    sys.exit(main())
