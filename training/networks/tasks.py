"""Every network that scripts/train can train."""

from .noise import FastNoiseTask, LiveNoiseTask, NoiseTask
from .post_filter import (FastPostFilterTask, LivePostFilter8x8Task, LivePostFilterTask,
                          PostFilter8x8Task, PostFilterTask)
from .reconstruction import LowBandNoiseTask, ReconstructionTask, SpatialFilterTask
from .views import LiveViewNoiseTask, LiveZonedViewNoiseTask, ViewNoiseTask, ZonedViewNoiseTask
from .zones import LiveZonedNoiseTask, ZonedNoiseTask

TASKS = (NoiseTask(), PostFilterTask(), FastNoiseTask(), FastPostFilterTask(), LiveNoiseTask(),
         LivePostFilterTask(), ZonedNoiseTask(), PostFilter8x8Task(), LiveZonedNoiseTask(),
         LivePostFilter8x8Task(), LowBandNoiseTask(), ReconstructionTask(), SpatialFilterTask(),
         ViewNoiseTask(), LiveViewNoiseTask(), ZonedViewNoiseTask(), LiveZonedViewNoiseTask())
