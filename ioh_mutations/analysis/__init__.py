"""Measures, intervals and verdicts: tables in, tables out."""
