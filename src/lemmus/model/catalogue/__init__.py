"""The model files that come with the package, in a folder for each kind."""

from pathlib import Path


def catalogue() -> dict[str, Path]:
    """Each model's file by its name, in alphabetical order."""
    return dict(sorted((path.stem, path) for path in Path(__file__).parent.glob("*/*.toml")))
