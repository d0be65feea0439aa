"""Vector fields learned from data.

The paper's oracle is a feed-forward network, trained in TensorFlow by `training.py` and evaluated
in NumPy by `network.py`. The default search on recordings uses ridge regression on the functions in
`features.py`.
"""
