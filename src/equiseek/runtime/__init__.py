"""How long work is run.

Progress is shown as a bar or as lines in a log. A checkpoint lets a killed training end with the
same numbers. The guard gives other people's parsers a child process with limits. TensorFlow is
imported only where it is needed, and linear algebra is kept to one thread.
"""
