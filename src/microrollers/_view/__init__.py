"""A run as one web page: `web` holds its sources, and `three` the bundled three.js."""
