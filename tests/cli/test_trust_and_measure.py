"""trust --bottom and sparsify --measure."""

import pytest


@pytest.mark.parametrize("flag", ["--boundary", "--votes"])
def test_bottom_lists_the_least_trusted_first(run, rows, tmp_path, monkeypatch, flag):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "values.csv").write_text("3,-0.5\n33,0.5\n")
    line = f"trust karate {flag} values.csv"
    scores = sorted(row[1] for row in rows(line))
    assert [row[1] for row in rows(f"{line} --bottom 0")] == pytest.approx(scores)
    assert [row[1] for row in rows(f"{line} --bottom 3")] == pytest.approx(scores[:3])
    assert "either --top or --bottom" in run(f"{line} --top 1 --bottom 1", 2).err


def test_measure_explains_its_number(run):
    said = run("sparsify karate --n-edges 50 --measure --damping 0.8").err
    assert "(its weight + 0.25 x its smaller side's volume)" in said
