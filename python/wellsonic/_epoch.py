"""What a `progress` function is given."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Epoch:
    """The figures of one network's epoch.

    Attributes:
        fold: The fold that it is trained for. That of the model which learns from every well is "final".
        network: Tells the networks of a fold apart.
        epoch: From 1.
        max_epochs: The most epochs that it will take.
        train_loss: The mean over its steps, in scaled units.
        validation_loss: On the rows that are held out for early stopping; None if there are none.
        validation_rmse: On the same rows: by target, the mean of the wells' RMSEs in its unit.
        learning_rate: That of its last step.
        gradient_norm: The mean over its steps, before any clipping.
        seconds: How long it took.
    """

    fold: str
    network: str
    epoch: int
    max_epochs: int
    train_loss: float
    validation_loss: float | None
    validation_rmse: dict[str, float]
    learning_rate: float
    seconds: float
    gradient_norm: float | None = None

    @property
    def metrics(self) -> dict[str, float]:
        """Its figures under names such as `final/dnn/train_loss`, as an experiment tracker takes them."""
        figures = {
            "train_loss": self.train_loss,
            "validation_loss": self.validation_loss,
            "learning_rate": self.learning_rate,
            **{f"validation_rmse_{target}": rmse for target, rmse in self.validation_rmse.items()},
        }
        return {f"{self.fold}/{self.network}/{name}": value for name, value in figures.items() if value is not None}


Progress = bool | Callable[[Epoch], object]
