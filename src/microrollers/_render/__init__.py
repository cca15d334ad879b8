"""Pictures: the look that all plots share, and stills and movies of the particles."""
