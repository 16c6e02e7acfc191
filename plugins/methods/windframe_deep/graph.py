"""A small graph net, and the example of a `TorchForecaster` across farms."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from windframe import UsageError
from windframe_deep.forecaster import TorchForecaster

_RECENT = 4  # steps of power that each farm sends to the others


@dataclass
class Graph(TorchForecaster):
    """Each farm hears of the others' last changes, since a gust reaches one after another.

    The edges start from the distances, and are learned. Each of `heads` has its own, and the state
    of the whole fleet says how much each counts, as a wind from either side would need.
    """

    across_farms = True

    width: int = 32
    heads: int = 4

    def network(self, sizes: TorchForecaster.Sizes) -> nn.Module:
        if min(self.width, self.heads) < 1 or self.history < _RECENT:
            raise UsageError(
                f"forecaster.width and heads must be above 0, and history {_RECENT} or more."
            )
        return _Net(sizes, self.width, self.heads)


class _Net(nn.Module):
    def __init__(self, sizes: TorchForecaster.Sizes, width: int, heads: int) -> None:
        super().__init__()
        self.edges = nn.Parameter(0.01 * torch.randn(heads, sizes.farms, sizes.farms))
        self.by_offset = nn.Sequential(nn.Linear(3, width), nn.Tanh(), nn.Linear(width, heads))
        self.own = nn.Linear(sizes.history * 2 + sizes.past, width)
        self.heard = nn.Linear(heads * _RECENT, width)
        self.fleet = nn.Linear(width, width)
        self.direct = nn.Linear(heads * _RECENT, sizes.horizon, bias=False)
        self.ahead = nn.Linear(sizes.future, width)
        self.leads = nn.Parameter(0.1 * torch.randn(sizes.horizon, width))
        self.hidden = nn.Linear(width, width)
        self.head = nn.Linear(width, sizes.outputs)
        nn.init.zeros_(self.head.weight)
        nn.init.zeros_(self.head.bias)
        nn.init.zeros_(self.direct.weight)

    def forward(self, past: Tensor, future: Tensor, positions: Tensor) -> Tensor:
        power = past[..., 0]
        last = power[..., -1:]
        # [head, to, from], where the offsets say which way each pair lies.
        offsets = positions[:, None] - positions[None]
        offsets = torch.cat([offsets, offsets.norm(dim=-1, keepdim=True)], dim=-1)
        distance = offsets[..., 2]
        learned = self.by_offset(offsets).permute(2, 0, 1)
        nearness = -2 * distance + 3 * learned
        weights = torch.softmax(nearness + 10 * self.edges, dim=-1)
        # A farm that is silent sends nothing.
        sends = past[..., -1:, 1]
        sent = torch.einsum("htf,sfr->sthr", weights, power[..., -_RECENT:] * sends)
        senders = torch.einsum("htf,sfr->sthr", weights, sends)
        heard = 4 * (sent - senders * last[..., None]).flatten(-2)

        above_last = 4 * (power - last)
        is_known = past[..., 1]
        newest_channels = past[..., -1, :]
        own_inputs = torch.cat([above_last, is_known, newest_channels], dim=-1)
        state = torch.relu(self.own(own_inputs) + self.heard(heard))
        fleets_state = state.mean(dim=1, keepdim=True)
        state = torch.relu(self.hidden(state) + self.fleet(fleets_state)) + state
        state_by_lead = state[..., None, :] * (1 + self.leads)
        by_lead = torch.relu(state_by_lead + self.ahead(future))
        change = self.head(by_lead) + self.direct(heard)[..., None]
        return last[..., None] + change / 4
