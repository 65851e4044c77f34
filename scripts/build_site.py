"""Build the web book and its JupyterLite edition. This needs the `site` extra.

Usage: python scripts/build_site.py FOLDER [--pyodide FOLDER_OR_ADDRESS | --book-only]
"""

import shutil
import tempfile
from pathlib import Path

import click
from website import book, lite

MARK = ".mortkit-site"


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--pyodide", default=lite.PYODIDE, show_default=True, help="Where Pyodide is.")
@click.option("--book-only", is_flag=True, help="Leave out JupyterLite.")
def main(folder: Path, pyodide: str, book_only: bool) -> None:
    """Write the site to FOLDER. An earlier site there is replaced once the new one is whole."""
    if folder.exists() and any(folder.iterdir()) and not (folder / MARK).exists():
        raise click.ClickException(f"{folder} holds other files. Name a new or empty folder.")
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        site = work / "site"
        if not book_only:  # first, as its download is the likeliest step to fail
            lite.build(site / "lite", work / "lite", pyodide)
        book.build(site, work / "book", with_buttons=not book_only)
        (site / MARK).touch()
        if folder.exists():
            for old in folder.iterdir():
                shutil.rmtree(old) if old.is_dir() and not old.is_symlink() else old.unlink()
        shutil.copytree(site, folder, dirs_exist_ok=True)
    click.echo(f'Built. To see it: python -m http.server --bind 127.0.0.1 --directory "{folder}"')


if __name__ == "__main__":
    main()
