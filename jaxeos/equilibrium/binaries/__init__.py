"""The lines of two phases of a binary, and the points at which three coexist."""
