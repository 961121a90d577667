"""Writes index.html, and each figure and table as files of its own."""

from base64 import b64encode
from contextlib import suppress
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from mtzbench.files import write_whole
from mtzbench.report.content import Plot, Report
from mtzbench.report.figures.style import DPI, rendered
from mtzbench.report.tables import as_csv, as_latex

WRITTEN = ".written"  # lists our files, so that the next report removes the stale ones and no others


def write_page(report: Report, out: Path) -> None:
    files: dict[str, str | bytes] = {}
    images = {}
    for item in (item for section in report.sections for item in section.items):
        if isinstance(item, Plot):
            png, pdf = rendered(item.draw)
            files |= {f"figures/{item.name}.png": png, f"figures/{item.name}.pdf": pdf}
            pixels = int.from_bytes(png[16:20])
            images[item.name] = {"data": b64encode(png).decode(), "width": round(115 * pixels / DPI)}
        else:
            files |= {f"tables/{item.name}.csv": as_csv(item), f"tables/{item.name}.tex": as_latex(item)}
    templates = Environment(
        loader=PackageLoader("mtzbench.report", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    files["index.html"] = templates.get_template("page.html").render(report=report, images=images, zip=zip)
    with suppress(OSError):
        stale = set((out / WRITTEN).read_text(errors="replace").split()) - set(files)
        for path in (*out.glob("figures/*"), *out.glob("tables/*")):
            if path.relative_to(out).as_posix() in stale:
                path.unlink()
    for name, content in {WRITTEN: "\n".join(files), **files}.items():
        write_whole(out / name, content)
