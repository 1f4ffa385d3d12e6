"""Strategies that keep their own loop and call the problem themselves: users' own, and pycma."""
