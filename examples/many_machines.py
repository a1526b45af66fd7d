"""Fit many fluids and tabulate a gas on several processes, which may be on several machines.

Under Slurm or MPI, JAX finds the others:  srun python many_machines.py --cluster
By hand, for each rank from 0 to 1:        python many_machines.py --coordinator HOST:PORT --of 2 --rank 0
With no options it runs alone. After a failure, the same commands go on from the fits that were finished.
"""

import argparse

import jax
import numpy as np

import fitting
import jaxeos as je

FLUIDS = ["benzene", "toluene", "acetone", "n-hexane", "ethanol"]


def main(arguments):
    parser = argparse.ArgumentParser()
    parser.add_argument("--cluster", action="store_true")
    parser.add_argument("--coordinator")
    parser.add_argument("--of", type=int)
    parser.add_argument("--rank", type=int)
    parser.add_argument("--checkpoint", default="finished_fits", help="a folder that every process can reach")
    options = parser.parse_args(arguments)
    if options.cluster or options.coordinator:
        # This must come before any calculation. A process that is silent for 20 s ends the others.
        address = options.coordinator
        jax.distributed.initialize(
            address, options.of, options.rank, heartbeat_timeout_seconds=20, coordinator_bind_address=address
        )

    fits = fitting.fit_many(FLUIDS, checkpoint=options.checkpoint, distributed=True)

    methane, T = je.PengRobinson("methane"), np.linspace(200.0, 400.0, 21)
    Z = je.distribute(lambda T: je.state(methane, T=T[:, None], P=[1e6, 5e6, 1e7]).Z, T)

    if jax.process_index() == 0:
        print(fits)
        print(f"Z of methane at {T[5]:g} K: {Z[5]}")


if __name__ == "__main__":
    main(None)
