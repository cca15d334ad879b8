"""Run the chosen command, and turn its failures into messages and exit statuses."""

import argparse

from .._errors import InputError, Interrupted, SimulationError
from .._files.atomic import WriteError
from .._numerics.compiling import compilation_notice
from .console import report_error, say, showing_notices


def execute(arguments: argparse.Namespace) -> int:
    try:
        with showing_notices(), compilation_notice():
            arguments.execute(arguments)
    except InputError as error:
        report_error(str(error))
        return 2
    except WriteError as error:
        report_error(f"{error} Free some disk space, or choose another place with -o.")
        return 1
    except (SimulationError, OSError) as error:
        report_error(str(error))
        return 1
    except MemoryError as error:
        report_error(f"Out of memory. Close other programs or use fewer particles. {error}")
        return 1
    except Interrupted as stop:
        say(str(stop))
        return 128 + stop.signal
    except KeyboardInterrupt:
        say("Interrupted.")
        return 130
    return 0
