"""What unequal radii cost: steps of the paper's run, timed in turns with equal spheres."""

from common import in_turns, report, rollers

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
    report(["equal spheres", *CASES], in_turns(simulations, 4, 30))


if __name__ == "__main__":
    main()
