"""The largest jobs that are accepted."""

MAX_PARTICLES = 20_000_000
MAX_RUN_FILE_BYTES = 256 * 2**20
MAX_NESTING = 16
