"""One phase: the derivatives of F, its volume roots, and the properties that follow."""
