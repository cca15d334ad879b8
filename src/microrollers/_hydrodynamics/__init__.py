"""The mobility of spheres above a wall: far field, lubrication and their combination."""
