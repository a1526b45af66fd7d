"""What the command line and the explorer share: reading what is typed, and tabulating results."""
