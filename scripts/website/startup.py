"""The browser's kernel runs this as it starts, so the slow imports are done while students read."""


def _start() -> None:
    import os
    from importlib import import_module

    import js

    # The kernel's own script lies below JupyterLite's folder, wherever the site is served from.
    site = js.location.href.rpartition("/lite/extensions/")[0]
    os.environ[import_module("mortkit.sources.hosted").ADDRESS] = f"{site}/populations"
    for name in ("mortkit.exercises", "mortkit.plots"):
        import_module(name)


_start()
del _start
