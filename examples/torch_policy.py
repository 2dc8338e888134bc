"""A small policy learns to order customers, by REINFORCE on new instances in every step.

The decoder adds the returns and the charging, so the policy needs no masks for load, battery or windows.
Usage: python examples/torch_policy.py [--steps 201] [--battery 1.5]
"""

import argparse

import torch

import fpscp_gpu as fp

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=201)
parser.add_argument("--battery", type=float, default=1.5)
options = parser.parse_args()
CUSTOMERS, STATIONS, INSTANCES, SAMPLES = 20, 4, 64, 16
torch.manual_seed(0)
torch.set_default_device("cuda" if torch.cuda.is_available() else "cpu")
policy = torch.nn.Sequential(torch.nn.Linear(4, 32), torch.nn.Tanh(), torch.nn.Linear(32, 1))
optimiser = torch.optim.Adam(policy.parameters(), lr=0.02)


def sample_orders(points: torch.Tensor, opens: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    """Draw walks from the depot, and their log-likelihoods.

    An arc is scored by its length, by its ends' distances home, and by how much later its end opens.
    """
    lengths = torch.cdist(points, points)
    later = opens[:, None] - opens[:, :, None]
    arcs = torch.stack(torch.broadcast_tensors(lengths, lengths[:, :, :1], lengths[:, :1], later), dim=-1)
    scores = policy(arcs)[:, :, 1:, 0]
    here = torch.zeros(INSTANCES, SAMPLES, dtype=torch.long)
    is_visited = torch.zeros(INSTANCES, SAMPLES, CUSTOMERS, dtype=torch.bool)
    order, likelihood = [], torch.zeros(INSTANCES, SAMPLES)
    for _ in range(CUSTOMERS):
        logits = scores[torch.arange(INSTANCES)[:, None], here].masked_fill(is_visited, -torch.inf)
        choice = torch.distributions.Categorical(logits=logits)
        order.append(choice.sample())
        likelihood = likelihood + choice.log_prob(order[-1])
        is_visited = is_visited.scatter(2, order[-1][..., None], True)
        here = order[-1] + 1
    return torch.stack(order, dim=-1), likelihood


for step in range(options.steps):
    points = torch.rand(INSTANCES, 1 + CUSTOMERS, 2)
    opens = 3 * torch.rand(INSTANCES, 1 + CUSTOMERS) * (torch.arange(1 + CUSTOMERS) > 0)
    demands, stations = torch.randint(1, 10, (INSTANCES, CUSTOMERS)), torch.rand(INSTANCES, STATIONS, 2)
    batch = fp.InstanceBatch(
        points[:, 0], points[:, 1:], demands, stations, cargo_capacity=40, battery_capacity=options.battery,
        time_windows=torch.stack([opens[:, 1:], opens[:, 1:] + 2], dim=-1), service_times=0.05, charging_rate=5,
    )  # fmt: skip
    orders, likelihood = sample_orders(points, opens)
    result = fp.decode_batch(batch, orders).to_torch()

    # A customer who is out of range makes all rows of an instance cost inf. Such an instance teaches nothing.
    is_feasible = result.feasible.all(dim=1)
    costs = result.costs[is_feasible].to(likelihood)
    if len(costs):
        optimiser.zero_grad()
        ((costs - costs.mean(dim=1, keepdim=True)) * likelihood[is_feasible]).mean().backward()
        optimiser.step()
    if step % 50 == 0:
        print(f"step {step}: {len(costs)} of {INSTANCES} instances are feasible, at a mean cost of {costs.mean():.2f}")
