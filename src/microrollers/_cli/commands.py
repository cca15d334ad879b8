"""Find the command. Neither --help nor a slip of the keyboard waits for a library."""

import argparse
import importlib
from collections.abc import Sequence

from .._version import __version__

# Each has a module of its name here, with add_arguments(parser) and execute(arguments).
COMMANDS = {
    "demo": "simulate the paper's rollers briefly, and plot their velocities",
    "run": "simulate a run file",
    "check": "print the scales and the cost of a run file, and warn of likely slips",
    "sweep": "run a grid of settings side by side, and plot the means",
    "analyze": "find velocities, lanes, diffusion and structure in a run or in measured tracks",
    "render": "draw the particles, as a still or a movie",
    "view": "write a web page that plays a run in 3D, above its summary and figures",
    "calibrate": "compare an isolated roller with measurements, and fit its repulsion",
    "reproduce": "make a result of the paper again, with its numbers beside ours",
    "import-rmw": "turn an input file of RigidMultiblobsWall into a run file",
    "export": "write a trajectory as .config, extended XYZ or a table of tracks",
    "compile": "compile all kernels now, as for a cluster or a container, so that no run has to",
}


def parse(words: Sequence[str]) -> argparse.Namespace:
    """The arguments, with the chosen command's function as `execute`."""
    parser = argparse.ArgumentParser(
        prog="microrollers",
        description="Brownian dynamics of driven colloids above a wall. Begin with `demo`.",
    )
    parser.add_argument("--version", action="version", version=f"microrollers {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            allow_abbrev=False,
        )
        # Importing only the chosen command spares the others' libraries.
        if name in words[:1]:
            module = importlib.import_module(f".{name.replace('-', '_')}", __package__)
            module.add_arguments(command)
            command.set_defaults(execute=module.execute)
    return parser.parse_args(words)
