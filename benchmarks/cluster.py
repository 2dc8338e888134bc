"""From what batch size a Dask cluster beats one local thread. By default the cluster is this machine's cores."""

from contextlib import ExitStack
from functools import partial

import numpy as np
import pandas as pd
from distributed import Client, LocalCluster

from fpscp_gpu.integrations.dask import ClusterDecoder
from fpscp_gpu.runtime.cpu.pool import available_cores

from . import common


def main() -> None:
    parser = common.parser(__doc__, "cluster")
    parser.add_argument("--scheduler", help="the address of your own cluster")
    options = parser.parse_args()
    instances, records = common.load_instances(options), []
    chosen = {min(instances, key=lambda each: abs(each.num_customers - size)): None for size in (100, 1000)}
    with ExitStack() as stack:
        where = options.scheduler or stack.enter_context(
            LocalCluster(n_workers=available_cores(), threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
        )
        client = stack.enter_context(Client(where))
        for instance in chosen:
            remote = partial(stack.enter_context(ClusterDecoder(client, instance)).decode_batch, backend="auto")
            local = common.our_decoder(instance, backend="cpu", threads=1)
            for cells in (10**3, 10**4) if options.quick else (10**4, 10**5, 3 * 10**5, 10**6, 3 * 10**6, 10**7):
                rows = common.population(instance, "knn", cells // instance.num_customers)
                times = [(common.timed(local, rows)[0], common.timed(remote, rows)[0]) for _ in range(4)][1:]
                here, there = np.median(times, axis=0)
                record = {
                    "instance": instance.name,
                    "rows": len(rows),
                    "local ms": 1000 * here,
                    "cluster ms": 1000 * there,
                }
                records.append(record | {"speed-up": here / there})
    results = pd.DataFrame(records)
    results.to_csv(options.out / "cluster.csv", index=False)
    print(common.machine(), results.to_markdown(index=False, floatfmt=",.2f"), sep="\n\n")


if __name__ == "__main__":
    main()
