"""The shapes of rigid bodies: their tables, and the beads or blobs that are made of those."""
