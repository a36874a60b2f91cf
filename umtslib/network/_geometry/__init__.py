"""From positions and antennas to gains, and to the NodeB that serves each place."""
