"""Tables of tracks, as tracking programs save them."""
