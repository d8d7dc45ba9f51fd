"""The modelling layer. Expressions are small trees with open indices; the core expands them."""
