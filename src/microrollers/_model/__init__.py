"""The description of a simulation, shared by run files and Python."""
