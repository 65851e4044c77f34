"""The browser's kernel runs this as it starts, so the slow imports are done while students read."""

from importlib import import_module

for name in ("mortkit.exercises", "mortkit.plots"):
    import_module(name)
del import_module, name
