"""Forces and torques as functions of the state."""
