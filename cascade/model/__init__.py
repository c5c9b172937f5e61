"""The system, its rule, simulation, averaging, design questions and laws."""
