"""Many solves: over a grid or a frame of cases, on one machine or a cluster."""
