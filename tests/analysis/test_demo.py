"""`demo`, shrunk to a few particles and steps."""

from microrollers._cli.main import main


def test_a_second_demo_plots_the_first_and_a_longer_one_goes_on(tmp_path, capsys, blank_figures):
    small = ["demo", "-o", str(tmp_path), "--set=particles.count=16", "--set=run.steps=40"]
    assert main(small) == 0
    first = capsys.readouterr().out
    (tmp_path / "analysis" / "velocity.png").unlink()

    assert main(small) == 0
    second = capsys.readouterr()
    assert second.out == first and "finished" in second.err
    assert (tmp_path / "analysis" / "velocity.png").exists()

    assert main([*small, "--set=run.steps=60"]) == 0
    assert "from step 40" in capsys.readouterr().err
