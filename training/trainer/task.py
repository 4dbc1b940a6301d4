"""What the trainer must be told about a network."""

import random
from abc import ABC, abstractmethod

from torch import Tensor

from .network import Network
from .samples import Batch, Sample


class Task(ABC):
    name: str  # Of its weights file.
    number: int  # In a samples file.
    crop: int
    batch_size: int

    @abstractmethod
    def fresh_network(self, inputs: int) -> Network:
        """An untrained network."""

    def inputs(self, batch: Batch) -> Tensor:
        """The features that enter the network."""
        return batch.features

    @abstractmethod
    def weigh(self, sample: Sample) -> float:
        """The factor on the sample's loss."""

    @abstractmethod
    def augment(self, batch: Batch, rng: random.Random) -> None:
        """Turns each crop into another that is as likely."""

    @abstractmethod
    def losses(self, batch: Batch, outputs: Tensor) -> dict[str, Tensor]:
        """The terms of the loss, each with a value for each crop."""
