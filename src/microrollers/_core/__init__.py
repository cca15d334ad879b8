"""What all else is about: the domain, the spheres in it, and their state at one instant."""
