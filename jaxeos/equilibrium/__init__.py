"""Phases that coexist, and the points where they merge."""
