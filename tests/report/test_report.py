"""The report's figures and tables."""

import re
from itertools import combinations

import numpy as np
import polars as pl
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from typer.testing import CliRunner

import ioh_mutations as im
from ioh_mutations.cli.app import app
from ioh_mutations.report import fonts, latex, style
from ioh_mutations.report.formats import printable
from tests.analysis.synthetic import SAMPLERS, campaign, run, store, table

FIGURES = (
    "verdicts ecdf ecdf-by-strategy areas-by-group areas-by-dimension differences "
    "convergence-2d-cma ecdf-by-dimension ert-cma ranks step-sizes"
)
TABLES = (
    "verdicts areas areas-by-group areas-by-dimension differences ecdf ert success-rates rho "
    "settings verdicts-by-group contributions ranks scale behaviour restarts ert-2d-cma"
)


def test_figures_and_tables_are_saved_beside_the_page(written):
    folder = written.folder
    for name in FIGURES.split():
        assert (folder / "figures" / f"{name}.png").read_bytes()[1:4] == b"PNG"
        assert b"/Type3" not in (folder / "figures" / f"{name}.pdf").read_bytes()
        assert written.figures[name].get_figwidth() == 7
    for name in TABLES.split():
        assert pl.read_csv(folder / "tables" / f"{name}.csv").height
    rho = pl.read_csv(folder / "tables" / "rho.csv")
    assert (rho["rho"] == rho["dimension"] ** 0.5).all()


def test_each_table_fits_one_page_of_a_plain_article(written, typeset):
    files = sorted((written.folder / "tables").glob("*.tex"))
    assert len(files) >= len(TABLES.split())
    assert typeset(path.read_text("utf-8") for path in files) == len(files)


def test_tables_of_any_text_and_size_stay_in_the_margins(typeset):
    rng = np.random.default_rng(1)
    alphabets = [list("WM@%m"), list("il. "), [chr(c) for c in range(32, 400)], list("中σ∞…é😀")]
    alphabets += [[char] for char in 'abcdefghjknopqrstuvwxyzABI0_-*?$&#{}\\~^<>|"=+/']

    def text(alphabet):
        return printable("".join(rng.choice(alphabet, rng.integers(1, 60))))

    pieces = []
    for place, alphabet in enumerate(alphabets):
        columns, length = 1 + place % 7, 60 if place < 2 else 2
        head, *rows = ([text(alphabet) for _ in range(columns)] for _ in range(length))
        rows.append([latex.Marked(cell, bold=True, sign="†") for cell in rows[0]])
        pieces.append(latex.table(head, {text(alphabet): rows}, "l" * columns))
    assert typeset(pieces) > len(pieces)


def test_the_best_of_each_strategy_is_bold(written):
    bold = re.findall(r"\\textbf\{(.*?)\}", (written.folder / "tables" / "areas.tex").read_text())
    best = written.results.areas().group_by("strategy").agg(pl.col("area").max()).sort("strategy")
    assert bold == [f"{area:.3f}" for area in best["area"]]


def assert_legible(name, figure, monkeypatch):
    drawn = []
    monkeypatch.setattr(RendererAgg, "draw_text", lambda *_, mtext, **__: drawn.append(mtext))
    FigureCanvasAgg(figure).draw()
    texts = [text for text in drawn if text is not None]
    boxes = [(text.get_text(), text.get_window_extent().padded(-1)) for text in texts]
    assert len(boxes) > 5
    assert min(text.get_fontsize() for text in texts) >= 7, name
    for text, box in boxes:
        assert figure.bbox.count_contains(box.corners()) == 4, (name, text)
    for (one, a), (other, b) in combinations(boxes, 2):
        assert not a.overlaps(b), (name, one, other)


def test_no_text_in_a_figure_is_tiny_overlaps_or_is_cut_off(written, monkeypatch):
    for name in FIGURES.split():
        assert_legible(name, written.figures[name], monkeypatch)


def test_nor_at_the_width_of_a_column(written, monkeypatch):
    few = written.results.select(strategies="cma", functions="1-20")
    for name in FIGURES.split():
        figure = few.plot(name, width="column")
        assert figure.get_figwidth() == 3.3
        assert_legible(name, figure, monkeypatch)


def test_a_figure_draws_the_table_under_the_users_labels(written):
    few = written.results.select(strategies="cma", samplers="gaussian", dims=2)
    figure = few.plot("ecdf", labels={"gaussian": "N(0, 1)"})
    (line,) = figure.axes[0].lines
    np.testing.assert_allclose(line.get_xydata(), few.ecdf()["evaluations", "ecdf"].to_numpy())
    assert [text.get_text() for text in figure.legends[0].texts] == ["N(0, 1)"]


def test_the_small_font_draws_what_the_whole_one_draws(caplog):
    pictures = []
    for families in (fonts.quick_families(), [fonts.WHOLE]):
        with style.theme(fonts=families):
            figure = style.figure(2, 0.5)
            figure.text(0, 0.3, "cma σ 10⁻⁸ éλ")  # it lacks the last two
            pictures.append(FigureCanvasAgg(figure).print_to_buffer()[0])
    assert len(fonts.quick_families()) == 2
    assert pictures[0] == pictures[1]
    assert "not found" not in caplog.text


def test_a_sampler_keeps_its_colour_whatever_it_stands_beside():
    alone, among = style.colours(["new", "uniform"]), style.colours([*SAMPLERS, "new"])
    assert alone.items() <= among.items()
    assert len(set(among.values())) == 7


def test_a_single_run_of_one_evaluation_has_a_report_that_replaces_the_last(tmp_path):
    folder = store(tmp_path / "one", table(run([1], [1.0], budget=1, evaluations=1)))
    (folder / "figures").mkdir()
    for name in ("verdicts.png", "mine.png"):
        (folder / "figures" / name).touch()
    (folder / "report.html").write_text(
        '<meta name="saved" content="figures/verdicts.png">', "utf-8"
    )
    result = CliRunner().invoke(app, ["report", str(folder)])
    assert (result.exit_code, result.stdout.strip()) == (0, str(folder / "report.html"))
    assert re.search(
        r"es / gaussian has a mean area of 0\.500\.", (folder / "report.html").read_text("utf-8")
    )
    assert (folder / "figures" / "mine.png").exists()
    assert not (folder / "figures" / "verdicts.png").exists()


def test_the_command_takes_filters_a_baseline_and_labels(tmp_path):
    runs = campaign(samplers=["gaussian", "cauchy", "scipy:t(df=3)"], dimensions=(2, 3))
    flags = ["--dims", "3", "--baseline", "cauchy", "--label", "scipy:t(df=3)=t(df=3)"]
    result = CliRunner().invoke(app, ["report", str(store(tmp_path, runs)), *flags])
    assert result.exit_code == 0, result.output
    verdicts = pl.read_csv(tmp_path / "tables" / "verdicts.csv").filter(group="all")
    assert verdicts["baseline"].to_list() == ["cauchy"] * 2
    cauchy, *others = im.analyze(tmp_path, dims=3)["area"]
    np.testing.assert_allclose(verdicts["difference"], np.array(others) - cauchy)
    assert "\nt(df=3) vs cauchy &" in (tmp_path / "tables" / "verdicts.tex").read_text("utf-8")
