"""Chooses sizes, chops the domain into patches and hands out the work. Not trusted."""
