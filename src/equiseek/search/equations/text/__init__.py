"""Step 1, what the text of the equations gives.

The equations are drawn as a coloured graph, whose automorphisms are the relabellings and sign
changes. Periodic functions give the translations, and the coefficients give each variable's natural
size. `exact` bounds the order. For a function without a text, `probing` and `planes` measure
what it would show.
"""
