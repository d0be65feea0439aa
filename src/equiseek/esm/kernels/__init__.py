"""The ESM's training loop and its losses, as TensorFlow code that is tuned for XLA.

Nothing here is needed to understand the method. `gradients.py` has the two losses of
`esm/model.py` with their gradients in closed form, and `automatic.py` differentiates a subclass's.
The blocks evaluate the field, and `training.py` runs many epochs in each compiled call.
"""
