"""A small policy learns to order customers, by REINFORCE on new instances in every step.

The decoder adds the returns and the charging, so the policy needs no masks for load or battery.
Usage: python examples/torch_policy.py [STEPS]
"""

import sys

import torch

import fpscp_gpu as fp

CUSTOMERS, STATIONS, INSTANCES, SAMPLES = 20, 4, 64, 16
torch.manual_seed(0)
torch.set_default_device("cuda" if torch.cuda.is_available() else "cpu")
policy = torch.nn.Sequential(torch.nn.Linear(3, 32), torch.nn.Tanh(), torch.nn.Linear(32, 1))
optimiser = torch.optim.Adam(policy.parameters(), lr=0.02)


def sample_orders(points: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    """Draw walks from the depot, and their log-likelihoods.

    An arc is scored by its length and its ends' distances home.
    """
    lengths = torch.cdist(points, points)
    arcs = torch.stack(torch.broadcast_tensors(lengths, lengths[:, :, :1], lengths[:, :1]), dim=-1)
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


for step in range(int(sys.argv[1]) if sys.argv[1:] else 201):
    points = torch.rand(INSTANCES, 1 + CUSTOMERS, 2)
    demands, stations = torch.randint(1, 10, (INSTANCES, CUSTOMERS)), torch.rand(INSTANCES, STATIONS, 2)
    batch = fp.InstanceBatch(points[:, 0], points[:, 1:], demands, stations, cargo_capacity=40, battery_capacity=3)
    orders, likelihood = sample_orders(points)
    costs = torch.from_dlpack(fp.decode_batch(batch, orders).costs).to(likelihood)
    optimiser.zero_grad()
    ((costs - costs.mean(dim=1, keepdim=True)) * likelihood).mean().backward()
    optimiser.step()
    if step % 50 == 0:
        print(f"step {step}: mean cost {costs.mean():.2f}")
