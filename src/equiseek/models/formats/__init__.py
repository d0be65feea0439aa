"""One file for each way in which a model can arrive.

Each gives a `Model`, most of them by translating into typed equations. Other people's parsers run
in a child process, with limits on time and memory.
"""
