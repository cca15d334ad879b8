"""What unequal radii cost: steps of the paper's run, timed in turns with equal spheres."""

import numpy as np
from common import rollers, seconds

CASES = {
    "a spread of 4%": ["particles.polydispersity=0.04"],
    "a spread of 15%": ["particles.polydispersity=0.15"],
    "half of them 30% smaller": [
        "particles.count=1024",
        "species=[{name='small', count=1024, radius='0.7 a'}]",
    ],
}


def main():
    simulations = [rollers(*overrides) for overrides in ([], *CASES.values())]
    for simulation in simulations:
        simulation.run(400)  # the start-up, in which the lanes form
    equal, *others = np.transpose(
        [[seconds(lambda s=s: s.run(4), 1) / 4 for s in simulations] for _ in range(30)]
    )
    print(f"{'equal spheres':30}{1e3 * np.median(equal):7.1f} ms")
    for name, times in zip(CASES, others, strict=True):
        print(f"{name:30}{1e3 * np.median(times):7.1f} ms{np.median(times / equal):6.2f} times")


if __name__ == "__main__":
    main()
