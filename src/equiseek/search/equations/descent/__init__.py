"""Step 2, what descent adds: maps and motions that the text does not show.

A finite group is orthogonal in some coordinates. So a frame is chosen in which the field is
balanced, and Levenberg-Marquardt descends there from random orthogonal matrices, in rounds, until
more rounds add nothing.
"""
