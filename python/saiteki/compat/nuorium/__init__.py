"""Nuorium Optimizer's command, option names, option file and solution file."""
