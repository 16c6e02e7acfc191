"""A recurrent encoder and decoder, and the example of a `TorchForecaster`."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from windframe import UsageError
from windframe_deep.forecaster import TorchForecaster


@dataclass
class GRU(TorchForecaster):
    """One GRU sums up the past. From that state, a second reads the weather ahead in both ways."""

    width: int = 32

    def network(self, sizes: TorchForecaster.Sizes) -> nn.Module:
        if self.width < 1:
            raise UsageError("forecaster.width must be above 0.")
        return _Net(sizes, self.width)


class _Net(nn.Module):
    def __init__(self, sizes: TorchForecaster.Sizes, width: int) -> None:
        super().__init__()
        self.farm = nn.Linear(sizes.farms, width, bias=False)
        self.past = nn.Linear(sizes.past, width)
        self.future = nn.Linear(sizes.future, width)
        self.encoder = nn.GRU(width, width, batch_first=True)
        self.decoder = nn.GRU(width, width, batch_first=True, bidirectional=True)
        self.head = nn.Linear(2 * width + 1, sizes.outputs)

    def forward(self, past: Tensor, future: Tensor, farm: Tensor) -> Tensor:
        of_farm = 0.1 * self.farm(farm)[:, None]
        _, state = self.encoder(torch.relu(self.past(past) + of_farm))
        decoder_inputs = torch.relu(self.future(future) + of_farm)
        ahead, _ = self.decoder(decoder_inputs, state.repeat(2, 1, 1))

        # The last reading fades with the lead, and the net learns what that leaves.
        last_power = past[:, -1:, :1]
        steps_ahead = torch.arange(ahead.shape[1]).to(ahead)
        fading = last_power * torch.exp(-steps_ahead / 2)[:, None]
        return self.head(torch.cat([ahead, fading], dim=-1)) + fading
