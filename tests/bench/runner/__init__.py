"""The parts of scripts/bench that find drivers, run rows and make tables."""
