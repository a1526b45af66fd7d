"""Mixing rules that put an activity model's excess Gibbs energy into a cubic."""
