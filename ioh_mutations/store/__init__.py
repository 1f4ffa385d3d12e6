"""A campaign's folder: its settings, its manifest and its files of runs."""
