"""One set of values, fitted over many fluids or binaries."""
