"""Campaigns, logs and shipped baselines, loaded into one table of runs."""
