"""The tables of a run, and the run file that holds them."""
