"""The worked examples of the guides to maps print what the guides say."""

import re

from tests.test_docs import blocks
from tests.worlds import ROOT


def follow(page, tgpi_command):
    """The figures of a flight may move a little, so only its outcome is held."""
    for line, printed in zip(blocks(page, "sh")[:2], blocks(page, "text")[:2], strict=True):
        status, out, err = tgpi_command(re.sub(r"^tgpi|--plot \S+", "", line))
        assert status == 0
        for stated in printed.splitlines():
            assert re.sub(r"(Arrived|The risk) .*", r"\1", stated) in out + err


def test_the_town(tgpi_command, tmp_path):
    page = ROOT / "docs" / "maps.md"
    (tmp_path / "town.geojson").write_text(blocks(page, "json")[0])
    follow(page, tgpi_command)


def test_the_survey(tgpi_command):
    page = ROOT / "docs" / "models.md"
    exec(blocks(page, "python")[0])
    follow(page, tgpi_command)
