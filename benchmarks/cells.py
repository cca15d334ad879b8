"""What a ceiling, a flow and a potential cost, timed in turns with the same run without them."""

import numpy as np
from common import in_turns, report, rollers, seconds

import microrollers as mr

PERIODIC, THIN = "hydrodynamics.images=", "ceiling.height=6 a"
CELLS = {
    "one wall, fully periodic": [],
    "a ceiling at 6a": [THIN],
    "the same, sealed": [THIN, "ceiling.sealed=true"],
    "the same, with a flow": [THIN, "flow.centre_speed=20"],
    "a ceiling at 2.5a": ["ceiling.height=2.5 a"],
    "a ceiling at 40a": ["ceiling.height=40 a"],
    "a sealed ceiling at 150 µm": ["ceiling={height=150, sealed=true}"],
    "the same, with buoyant rollers": [
        "ceiling={height=150, sealed=true}",
        "particles.weight=-0.0303",
    ],
    "one wall, with a shear": ["flow.shear_rate=2"],
}
GAP = 0.8  # at which all of these end
POTENTIALS = [
    mr.Yukawa(strength=0.03, range=GAP / 20),
    mr.VanDerWaals(hamaker=1e-3, min_gap=0.05, max_gap=GAP),
    mr.Depletion(strength=0.01, depletant_radius=GAP / 2),
    mr.Morse(strength=0.01, range=GAP / 20),
    mr.LennardJones(strength=0.004, cutoff_sigmas=1 + GAP / 2),
    mr.Tabulated(gaps=np.linspace(0, GAP, 200), energies=np.linspace(0.1, 0, 200) ** 2),
]


def force_times(simulation):
    """Those of the repulsion and of each potential, with the search for neighbours."""
    state, settings = simulation.state, simulation.settings
    forces = [simulation._system.repulsion]
    for table in POTENTIALS:
        both = table.model_copy(update={"between": "both"})
        forces.append(mr.Simulation.from_settings(settings, forces=[both])._system.forces[-1])

    def fresh():
        return state.moved(state.positions, state.orientations, 0)

    return [[seconds(lambda f=f: f(fresh()), 3) for f in forces] for _ in range(30)]


def main():
    for count, steps in (12, 40), (60, 10), (2048, 2):
        print(f"{count:,} rollers")
        runs = [rollers(PERIODIC, f"particles.count={count}", *each) for each in CELLS.values()]
        for simulation in runs:
            simulation.run(200)  # the start-up, in which the lanes form
        report(CELLS, in_turns(runs, steps, 20))
    report(["the repulsion", *(table.kind for table in POTENTIALS)], force_times(runs[0]))


if __name__ == "__main__":
    main()
