"""Use cases on an audit's survey: edit it, take in phones, and follow each leak to its repair.

Those that change the folder give a `Change`, which the caller saves.
"""
