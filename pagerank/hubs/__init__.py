"""Hubs and authorities (HITS). The folder cannot share its name with the function `hits`."""
