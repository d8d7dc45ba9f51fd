"""The calls and files of other products, as tables over our own options."""
