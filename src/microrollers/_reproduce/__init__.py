"""The paper's computed results, made again. Each has a function from a `Study` to a `Result`."""
