"""The parts of `check_sampler`, one file for each thing that it tests."""
