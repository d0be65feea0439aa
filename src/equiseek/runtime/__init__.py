"""How long work is run: progress, checkpoints, TensorFlow's settings and the garbage collector."""
