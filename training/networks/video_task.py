"""What the trainer must be told about a network that learns from coded scenes."""

from abc import abstractmethod

from training.trainer.samples import Sample
from training.trainer.task import Task


class VideoTask(Task):
    """Quality is measured on a log scale, so `weigh` keeps hard frames from outweighing easy ones.
    `augment` gives what a mirrored or negated video would have given."""

    decoder: str  # The decoder that uses the network: an effort, "live" or "low bands".
    steps: int  # In the first round.
    transform = "4x4"
    scene_size = (128, 96)
    has_view = False  # Whether its scenes are decoded with another camera.

    @abstractmethod
    def chance_to_keep(self, sample: Sample) -> float:
        """The probability of storing the sample, to save disk space."""
