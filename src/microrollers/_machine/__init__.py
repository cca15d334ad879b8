"""The memory and cores that this process may use, in a container or batch job too."""
