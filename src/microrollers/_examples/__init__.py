"""Run files that ship with the package."""

from pathlib import Path

PAPER_RUN = Path(__file__).with_name("rollers.toml")
