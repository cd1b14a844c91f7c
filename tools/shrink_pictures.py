"""Store the notebooks' pictures with a palette of colours, which takes a third of the space."""

import base64
import io
from pathlib import Path

from fastcore.nbio import read_nb, write_nb
from PIL import Image

NBS = Path(__file__).parents[1] / "nbs"


def shrunk(encoded: str) -> str:
    """A PNG file in base 64, with at most 256 colours on a white ground."""
    picture = Image.open(io.BytesIO(base64.b64decode(encoded)))
    if picture.mode == "P":
        return encoded
    ground = Image.alpha_composite(
        Image.new("RGBA", picture.size, "white"), picture.convert("RGBA")
    )
    # Unlike the other methods, this one keeps rare colours, such as that of one marked row.
    few = ground.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1)
    few.save(file := io.BytesIO(), "png", optimize=True)
    return base64.b64encode(file.getvalue()).decode()


def shrink(path: Path) -> None:
    notebook = read_nb(path)
    shown = (
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])
    )
    for data in shown:
        if "image/png" in data:
            data["image/png"] = shrunk(data["image/png"])
    write_nb(notebook, path)


if __name__ == "__main__":
    for path in NBS.rglob("*.ipynb"):
        shrink(path)
