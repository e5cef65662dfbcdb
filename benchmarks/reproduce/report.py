"""Where results go: to the terminal, to files, and if asked into the docs."""

import io
import shutil
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

import tgpi
from tgpi.plots.above import draw_from_above
from tgpi.plots.picture import Picture
from tgpi.world.world import World

PAGE = Path(__file__).parents[2] / "docs" / "paper.md"


@dataclass(frozen=True)
class Report:
    folder: Path
    runs: int | None
    """Flights per row of every table, if not each table's own number."""
    docs: bool

    def table(
        self, name: str, caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]
    ) -> None:
        """In the docs, it replaces what stands between `<!-- name -->` and `<!-- /name -->`."""
        lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
        text = "\n".join([caption, "", lines[0], "|---" * len(header) + "|", *lines[1:], ""])
        (self.folder / f"paper-{name}.md").write_text(text, encoding="utf-8")
        print(text, flush=True)
        if self.docs:
            before, opening, rest = PAGE.read_text("utf-8").partition(f"<!-- {name} -->\n")
            _, closing, after = rest.partition(f"<!-- /{name} -->")
            if not closing:
                raise tgpi.TgpiError(f"{PAGE}: the marker comments of '{name}' are missing")
            PAGE.write_text(f"{before}{opening}{text}\n{closing}{after}", encoding="utf-8")

    def picture(self, name: str, figure: Figure) -> None:
        """With a palette, to keep it small."""
        path, drawn = self.folder / f"paper-{name}.png", io.BytesIO()
        figure.savefig(drawn, format="png", dpi=90)
        Image.open(drawn).convert("RGB").quantize(256, method=Image.FASTOCTREE).save(path)
        print(f"Drew {path}\n", flush=True)
        if self.docs:
            (PAGE.parent / "images").mkdir(exist_ok=True)
            shutil.copy(path, PAGE.parent / "images")


def draw_map(axes: Axes, scenario: tgpi.Scenario, title: str) -> None:
    """The world from above, as a small panel."""
    draw_from_above(axes, Picture(scenario, World.of(scenario), [], None))
    axes.set(xlabel="", ylabel="", xticks=[], yticks=[])
    axes.set_title(title, fontsize=10)
