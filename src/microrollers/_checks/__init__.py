"""What a physicist would check before a run, and the advice that follows from it."""
