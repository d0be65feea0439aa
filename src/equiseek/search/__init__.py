"""The searches for a group.

`api.py` hands a `Question` to the search that suits its source: `equations`, `recordings` or
`movies`. Each proposes maps, mostly by Gauss-Newton descent on W⁻¹ y(Wx + b) − y(x), tests them,
and gives `Findings`. `trained` puts the same question to the paper's model.
"""
