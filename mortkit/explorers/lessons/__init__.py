"""The lessons' explorers, a file for each topic."""
