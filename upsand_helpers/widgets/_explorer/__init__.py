"""The explorer. `model`, `readout` and `saving` compute, `figure` draws, and the rest is wiring."""
